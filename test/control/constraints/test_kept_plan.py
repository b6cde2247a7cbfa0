"""When a step goes on with the last plan, and when it solves anew."""

import pytest
from by_hand import agent, guarded

from drivermpc_ros import Intent, State


def solved(steps=8, start=-400.0, speeds=lambda step: 13.9, heard=lambda step: (), period=0.25):
    """For each step, whether it stated a new problem."""
    own, position, found = agent(), start, []
    for step in range(steps):
        before = own.problem
        own.step(step * period, State(step * period, position, speeds(step), 0.0), heard(step))
        found.append(own.problem is not before)
        position += speeds(step) * period
    return found


def leader(step, ahead=150.0, start=-400.0, **changes):
    return [guarded((step - 1) / 4, start + ahead + 13.9 * (step - 1) / 4, route="south>north", **changes)]


def test_alone_on_the_road_a_plan_is_kept_for_a_while_but_not_for_ever():
    assert solved(16) == ([True] + [False] * 6) * 2 + [True, False]


def test_a_vehicle_that_leaves_its_plan_solves_at_once():
    assert solved(speeds=lambda step: 13.9 if step < 3 else 12.5)[1:4] == [False, False, True]


def test_a_step_that_was_left_out_ends_the_plan():
    assert all(solved(period=0.5))


def test_a_road_user_that_does_as_it_said_changes_nothing():
    assert solved(heard=leader)[2:4] == [False, False]


@pytest.mark.parametrize(
    "news",
    [
        pytest.param(lambda step: leader(step, ahead=148.0), id="its prediction moves"),
        pytest.param(lambda step: leader(step, intent=Intent.UNGUIDED), id="its intent changes"),
        pytest.param(lambda step: leader(step) + leader(step, ahead=100.0, sender=3), id="another comes"),
    ],
)
def test_news_of_a_road_user_ends_the_plan(news):
    assert solved(heard=lambda step: leader(step) if step < 3 else news(step))[2:4] == [False, True]


def test_near_the_line_every_step_solves_unless_there_is_nobody_to_mind():
    assert all(solved(start=-130.0, heard=lambda step: leader(step, start=-130.0)))
    assert not all(solved(start=-130.0))
