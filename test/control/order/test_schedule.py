"""The order at the junction, and the slots that it gives."""

from dataclasses import replace
from itertools import permutations
from math import inf

import numpy as np
import pytest
from by_hand import JUNCTION, guarded, own_of

from drivermpc_ros import Intent, Vehicle
from drivermpc_ros.control.order.schedule import Schedule, Turn
from drivermpc_ros.control.order.slots import ARRIVAL, best_order, fill_slots
from drivermpc_ros.control.world.reading import read_plan
from drivermpc_ros.messages import Claim

ROUTES = {"s": "south>north", "e": "east>west", "n": "north>south", "w": "west>east"}
OLD = -9.0


def cars(*arrivals, new=False, **changes):
    """Plans of vehicles 1, 2, ... from (arm, seconds to the centre). Their priorities are their ids."""
    changes["ticket"] = 0.0 if new else OLD
    return [
        guarded(0.0, -13.9 * seconds, sender=i, route=ROUTES[arm], priority=i, **changes)
        for i, (arm, seconds) in enumerate(arrivals, 1)
    ]


def place(plans, own, given=False, time=0.25):
    sent = next(plan for plan in plans if plan.sender == own)
    vehicle = Vehicle(own, JUNCTION.routes[sent.route], 13.9, round(sent.priority) if given else None)
    heard = [read_plan(plan, JUNCTION) for plan in plans if plan is not sent]
    return Schedule(own_of(vehicle)).turn(time, read_plan(sent, JUNCTION), heard)


def test_a_vehicle_that_is_alone_or_first_has_no_slot_to_wait_for():
    assert place(cars(("s", 15)), 1) == Turn()
    assert place(cars(("s", 15), ("e", 15.5)), 1) == Turn(frozenset(), frozenset({2}), OLD, None)


def test_the_second_of_two_crossing_vehicles_gets_to_its_line_over_two_seconds_later():
    free = 15 - 3.7
    assert 2.0 < place(cars(("s", 15), ("e", 15)), 2).slot - free < 3.0
    assert place(cars(("s", 15), ("e", 19)), 2).slot is None
    assert place(cars(("s", 15), ("n", 15)), 2).slot is None


def test_an_erratic_driver_is_given_a_wider_margin():
    steady, erratic = (
        place(cars(("s", 15), ("e", 15), spread=np.full(41, metres, np.float32)), 2).slot
        for metres in (1, 11)
    )
    assert erratic - steady == pytest.approx(0.8, abs=0.01)


def test_opposite_vehicles_cross_together():
    plans = cars(("s", 15.0), ("e", 15.2), ("n", 15.4), ("w", 15.6), new=True)
    places = {own: place(plans, own) for own in (1, 2, 3, 4)}
    assert places[1].slot is places[3].slot is None
    assert places[2].before >= {1, 3} <= places[4].before
    assert places[2].slot == pytest.approx(places[4].slot, abs=0.5)
    assert sorted(places, key=lambda own: (places[own].ticket, own)) == [1, 3, 4, 2]


def test_a_vehicle_goes_first_only_once_the_other_has_given_way():
    plans = cars(("s", 20), ("e", 18))
    assert place(plans, 1).ticket > OLD and place(plans, 1).before == {2}
    assert place(plans, 2).before == {1}


@pytest.mark.parametrize(("waited", "passed"), [(45.0, True), (65.0, False)])
def test_a_stream_goes_before_a_waiting_vehicle_only_for_a_minute(waited, passed):
    plans = [guarded(0.0, -19.0, 0.0, sender=1, route=ROUTES["s"], priority=-waited, set_speed=0.0)]
    for i in range(2, 10):
        position = 22.0 - 38.0 * i
        plans.append(guarded(0.0, position, sender=i, priority=-position / 13.9, ticket=OLD - 10 + i))
    assert (place(plans, 3).ticket < OLD) == passed


def test_a_settled_order_is_kept_against_a_small_gain_and_close_to_the_line():
    assert place(cars(("s", 20.2), ("e", 20), new=True), 1).before == {2}
    assert place(cars(("s", 20.2), ("e", 20)), 1).before == set()
    assert place(cars(("s", 6.5), ("e", 5.8), new=True), 1).before == {2}
    assert place(cars(("s", 6.5), ("e", 5.8)), 1).before == set()


def test_a_place_close_to_the_line_is_cheap_while_its_holder_is_new_to_the_others():
    first, second = cars(("s", 6.5), ("e", 5.0))
    for age, before in ((0.5, {2}), (5.0, set())):
        assert place([replace(first, ticket=-age), replace(second, ticket=0.1 - age)], 1).before == before


@pytest.mark.parametrize("new", [False, True])
def test_all_vehicles_solve_the_same_schedule_however_their_plans_are_numbered(new):
    plans = cars(("s", 20.2), ("e", 20), new=new)
    assert len({place([replace(plan, sequence=number) for plan in plans], 1) for number in (1, 3, 500)}) == 1


@pytest.mark.parametrize(("set_speed", "kept"), [(13.9, True), (0.0, False)], ids=["sent on", "waiting"])
def test_a_slow_vehicle_at_its_line_keeps_its_place_once_it_is_sent_on(set_speed, kept):
    own = guarded(0.0, -22.0, 1.0, sender=1, route=ROUTES["s"], ticket=OLD, priority=1, set_speed=set_speed)
    other = guarded(0.0, -105.0, 13.9, ticket=OLD + 0.5, priority=2)
    assert (place([own, other], 1).before == set()) == kept


def test_a_given_priority_counts_for_more_than_an_agreed_one():
    plans = cars(("s", 20), ("e", 19), new=True)
    assert place(plans, 1).before == {2}
    assert place(plans, 1, given=True).before == set()


def test_a_leader_and_a_vehicle_that_has_claimed_come_first_whatever_their_tickets():
    assert place(cars(("s", 20), ("s", 17)), 1).ticket > OLD
    own, claimed = cars(("s", 8))[0], guarded(0.0, -30.0, 2.0, ticket=5.0, claim=Claim.MADE)
    assert place([own, claimed], 1).before == {2} and place([own, claimed], 1).ticket > 5.0


@pytest.mark.parametrize(
    "changes", [{"claim": Claim.UNKNOWN}, {"intent": Intent.UNGUIDED}, {"intent": Intent.BY_SIGHT}], ids=str
)
def test_a_vehicle_that_cannot_be_asked_to_wait_gets_no_slot(changes):
    own, other = cars(("s", 15))[0], guarded(0.0, -220.0, ticket=5.0)
    assert place([own, other], 1).after == {2}
    assert place([own, replace(other, **changes)], 1) == Turn()


def test_the_search_comes_close_to_the_best_of_all_orders():
    rng, excess = np.random.default_rng(0), []
    for _ in range(20):
        axis, arrivals, prices = rng.integers(2, size=5), np.zeros(5, ARRIVAL), np.zeros((5, 5))
        apart = np.where(axis[:, None] == axis, -inf, 2.5)
        columns = {"earliest": rng.uniform(8, 14, 5), "pace": 13.9, "room": 200, "gentle": 9, "margin": 0.5}
        columns["lane"] = np.arange(5)
        for name, values in columns.items():
            arrivals[name] = values
        given = arrivals.view(np.recarray), apart, prices
        costs = {o: fill_slots(*given, np.array(o), np.empty(5)) for o in permutations(range(5))}
        excess.append(costs[tuple(best_order(*given))] - min(costs.values()))
    assert np.median(excess) == 0.0 and np.mean(excess) < 0.3


def queues(waited=0.0):
    """The lanes in the best order, for two queues of four that cross. The second's first has `waited`."""
    arrivals, lanes = np.zeros(8, ARRIVAL).view(np.recarray), np.arange(8) % 2
    arrivals.lane, arrivals.position, arrivals.earliest = (
        lanes,
        -np.arange(8),
        np.arange(8) // 2 + 0.1 * lanes,
    )
    arrivals.gentle, arrivals.waited[1] = inf, waited
    return lanes[best_order(arrivals, np.full((8, 8), 3.0), np.zeros((8, 8)))].tolist()


def test_a_queue_goes_as_a_stream():
    assert queues() == [0] * 4 + [1] * 4


def test_a_long_wait_outweighs_a_stream():
    assert queues(waited=120.0)[0] == 1
