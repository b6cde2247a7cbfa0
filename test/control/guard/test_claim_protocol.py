"""The short form of the exhaustive search, and proof that it finds a protocol's faults."""

import pytest
from claim_search import LAYOUTS, Budget, search

from drivermpc_ros.control.guard import following
from drivermpc_ros.control.guard.guard import Guard

pytestmark = pytest.mark.slow

TWO, THREE = ([name for name, routes in LAYOUTS.items() if len(routes) == cars] for cars in (2, 3))


@pytest.mark.parametrize(
    ("layout", "budget"),
    [(layout, Budget(1, 1, 1)) for layout in TWO]
    + [(layout, budget) for layout in THREE for budget in (Budget(1, 1, 0), Budget(0, 0, 1))],
    ids=lambda value: value if isinstance(value, str) else "-".join(map(str, value)),
)
def test_no_order_of_events_gives_two_cars_the_way(layout, budget):
    result = search(layout, budget)
    assert result.counterexample == [] and result.all_get_through


def takes_any_ticket(guard, ticket):
    guard.ticket = ticket


def goes_unless_it_hears_a_claim(guard, own, other):
    return other.claimed and not other.merges and other.bounds.rear < other.conflict.ends


@pytest.mark.parametrize(
    ("owner", "name", "fault", "layout", "budget"),
    [
        (Guard, "is_in_the_way", goes_unless_it_hears_a_claim, "two cross", Budget()),
        (Guard, "take_ticket", takes_any_ticket, "two cross", Budget(new_tickets=1)),
        (Guard, "_resume_claim", lambda *_: None, "two merge", Budget(1, 1, 1)),
        (following, "_is_still_first", lambda other, *_: other.claimed, "two merge", Budget(0, 1, 0)),
    ],
    ids=["no tickets", "tickets may fall", "a restart forgets whom it follows", "a merge partner is dropped"],
)
def test_the_search_finds_a_rule_that_is_taken_out(monkeypatch, owner, name, fault, layout, budget):
    monkeypatch.setattr(owner, name, fault)
    assert search(layout, budget).counterexample
