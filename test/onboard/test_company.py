"""Who counts as missing when plans come as they are, as over DDS, and what outlasts a restart."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from lapping import PERIOD, car, drive, parked, pilot, pose, step

from drivermpc_ros.cli.main import main
from drivermpc_ros.messages import Action, Claim, Intent, Reason
from drivermpc_ros.onboard.logbook import MEMORY, Logbook
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.setup import car_setup

SILENT = {Reason.RADIO_SILENT, Reason.NEIGHBOUR_SILENT}


def sender(place, number=3, until=1e9, change=lambda plan: plan):
    """The plans of a car that is at `place(time)`, each heard one period later."""
    other = pilot(id=number)

    def plans(time):
        plan = step(other, place(time - PERIOD)).plan if time < until else None
        return [change(plan)] if plan else []

    return plans


def far(time):
    return pose("east>west", 10.0 * time - 290.0, time)


def at_the_line(time):
    return pose("east>west", -6.0, time, speed=0.0)


def approach(own, time=0.0, plans=lambda time: ()):
    """The last advice on the way to the line."""
    return drive(own, "south>north", -130, -30, time=time, plans=plans)[-1].advice


def stops(advice):
    return advice.action == Action.STOP and advice.reason in SILENT


def wait(own, start, end, plans=lambda time: (), pace=PERIOD):
    return [step(own, parked(time), plans(time)) for time in np.arange(start, end, pace).tolist()]


def restarted(old, epoch=0.0, **keys):
    new = Pilot(file := car(**keys), car_setup(file), memory=Memory.from_json(old.memory.to_json()))
    new.epoch = epoch
    return new


FAULTS = {
    "ahead": (lambda p: replace(p, stamp=p.stamp + 18.25), "18.0 s ahead; compare the clocks"),
    "behind": (lambda p: replace(p, stamp=p.stamp - 17.75), "18.0 s late; compare the clocks"),
    "another map": (lambda p: replace(p, route="a>b"), "'a>b' is not on this map"),
    "not finite": (lambda p: replace(p, priority=nan), "malformed (not_finite)"),
    "no stamp": (lambda p: replace(p, stamp=nan), "malformed (not_finite)"),
    "one point": (lambda p: replace(p, centre=p.centre[:1]), "malformed (wrong_length)"),
    "too long": (lambda p: replace(p, length=99.0), "malformed (impossible)"),
    "an unknown intent": (lambda p: replace(p, intent=Intent.UNKNOWN), "malformed (impossible)"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_car_whose_plans_are_dropped_is_missing_also_once_it_is_silent(fault):
    (change, words), own = FAULTS[fault], pilot()
    assert stops(approach(own, plans=sender(far, until=3.0, change=change)))
    assert words in own.company.troubles()[3]


@pytest.mark.parametrize("fault", ["ahead", "behind"])
def test_a_wrong_clock_holds_nobody_up_once_its_car_has_gone(fault):
    place, own = lambda time: far(time) if time < 3 else parked(time), pilot()
    plans = sender(place, change=FAULTS[fault][0])
    wait(own, 0.0, 3.0, plans)
    assert list(own.company.missing) == [3]
    assert approach(own, 3.0, plans).action == Action.SPEED and not own.company.troubles()


def test_a_good_plan_ends_the_doubt():
    own = pilot()
    plans = sender(far, until=5.0, change=lambda p: FAULTS["ahead"][0](p) if p.stamp < 3 else p)
    wait(own, 0.0, 9.0, plans)
    assert not own.company.missing and "fell silent on east>west" in own.company.troubles()[3]


def test_an_old_word_that_a_car_is_away_does_not_clear_it():
    own, old = pilot(), step(pilot(id=3), parked(-50.0)).plan
    wait(own, 0.0, 6.0, sender(at_the_line, until=3.0))
    assert stops(approach(own, 6.0, lambda _: [old]))


def test_plans_that_come_twice_or_out_of_order_are_no_fault():
    own, other, seen = pilot(), sender(far), []

    def plans(time):
        seen.extend(other(time))
        return [replace(plan) for plan in seen[:-9:-1]]

    assert not stops(approach(own, plans=plans)) and not own.company.troubles()
    assert set(own.company.dropped) == {"repeated", "out_of_order"}


def test_two_cars_with_one_id_both_stop_and_so_does_a_third():
    cars, plans = {"south>north": pilot(), "east>west": pilot(), "north>south": pilot(id=2)}, []
    for time in np.arange(0.0, 10.0, PERIOD).tolist():
        done = [step(own, pose(route, 10.0 * time - 130.0, time), plans) for route, own in cars.items()]
        plans = [decision.plan for decision in done]
    assert [(stops(d.advice), d.advice.other) for d in done] == [(True, 7)] * 3
    assert all("two cars have this id" in own.company.troubles()[7] for own in cars.values())


@pytest.mark.parametrize("lag", [0, 3])
def test_a_parked_car_does_not_hide_another_with_its_id(lag):
    own, first, second, seen = pilot(), sender(parked), sender(far), []

    def plans(time):
        seen.extend(second(time))
        return first(time) + seen[-1 - lag :][: len(seen) > lag]

    assert stops(approach(own, plans=plans))


def test_between_crossings_a_twin_means_stop_for_as_long_as_it_is_heard():
    twin = sender(parked, 7, until=3.0, change=lambda plan: replace(plan, sequence=99))
    advice = [decision.advice for decision in wait(pilot(), 0.0, 6.0, twin)]
    assert stops(advice[8]) and advice[-1].reason == Reason.NO_JUNCTION


def test_the_own_echo_is_no_twin_even_after_a_restart():
    own, plan = pilot(), None
    for time in np.arange(0.0, 6.0, PERIOD).tolist():
        own = restarted(own) if time == 3.0 else own
        plan = step(own, pose("south>north", 10.0 * time - 200.0, time), [plan]).plan
        assert not own.company.missing


def blocked(**keys):
    """A parked car that has heard another fall silent in the junction."""
    own = pilot(**keys)
    wait(own, 0.0, 6.0, sender(at_the_line, until=3.0))
    return own


def test_a_silent_car_is_never_forgotten_but_one_that_has_gone_is():
    own = blocked()
    wait(own, 6.0, 8.0, sender(parked, 4))
    wait(own, 8.0, 400.0, pace=4.0)
    assert list(own.company.contacts.users) == [3] and stops(approach(own, 400.0))


def test_a_restart_forgets_neither_a_silent_car_nor_a_doubt():
    old = blocked()
    old.epoch = 1.8e9
    new = restarted(restarted(old), epoch=1.8e9 + 20.0)
    assert stops(approach(new)) and new.company.contacts.users[3].stamp == -17.5
    wait(old := pilot(), 0.0, 3.0, sender(far, change=FAULTS["ahead"][0]))
    assert stops(approach(new := restarted(old), 10.0)) and "clocks" in new.company.troubles()[3]
    wait(old := pilot(), 0.0, 3.0, sender(parked))
    assert approach(restarted(old), 10.0).action == Action.SPEED


@pytest.mark.parametrize("jump", [-3600.0, 3600.0])
def test_a_step_of_the_clock_forgets_no_silent_car(jump):
    assert stops(approach(blocked(), jump))


@pytest.mark.parametrize("keys", [{}, {"expected": [3]}])
@pytest.mark.parametrize("jump", [0.0, -3600.0], ids=["silent", "missing"])
def test_a_car_that_the_crew_has_cleared_frees_the_crossing_at_hand(keys, jump):
    own, company = blocked(**keys), sender(parked, 4)
    drive(own, "south>north", -250, -200, 6.0 + jump, plans=company)
    assert list(own.company.troubles()) == [3]
    assert own.company.forget(3) and not own.company.forget(4)
    decisions = drive(own, "south>north", -200, -30, 11.0 + jump, plans=company)
    assert {decision.advice.action for decision in decisions} == {Action.SPEED}
    assert not own.memory.plans and not own.memory.doubts


def test_an_expected_car_that_was_cleared_is_expected_again_once_it_has_been_heard():
    own = blocked(expected=[3])
    own.company.forget(3)
    wait(own, 6.0, 10.0, sender(parked, until=7.0))
    assert list(own.company.missing) == [3]


def test_a_restarted_car_keeps_its_claim_and_its_ticket_does_not_fall():
    old = pilot()
    last = drive(old, "south>north", -100, -25)[-1].plan
    after = [d.plan for d in drive(restarted(old), "south>north", -25, 10, time=7.5) if d.plan]
    assert last.claim == Claim.MADE and after
    assert all(plan.claim == Claim.MADE and plan.ticket >= last.ticket for plan in after)


def test_a_restarted_car_does_not_say_that_it_is_away_before_it_has_found_its_route():
    old = pilot()
    drive(old, "south>north", -200, -150)
    plans = [d.plan for d in drive(restarted(old), "south>north", -150, -120, time=5.0) if d.plan]
    assert plans and Intent.LEFT not in {plan.intent for plan in plans}
    assert wait(restarted(old), 5.0, 9.0)[-1].plan.intent == Intent.LEFT


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 2}', '{"format": 1}', '{"format": 1, "doubts": [], "plans": [{}]}']
)
def test_a_memory_that_cannot_be_read_is_kept_and_stops_the_car_until_the_crew_says_otherwise(tmp_path, text):
    (tmp_path / MEMORY).write_text(text)
    own = Pilot(car(), car_setup(car()), memory=Logbook(tmp_path, print).memory(7))
    assert stops(approach(own)) and f"{tmp_path / MEMORY}: cannot be read" in own.company.troubles()[7]
    assert (tmp_path / "in_the_way.unread").read_text() == text
    assert own.company.forget(7) and not own.company.missing


def test_the_command_lists_who_is_in_the_way_and_each_request_counts_once(tmp_path, capsys):
    book = Logbook(tmp_path, print)
    assert main(["forget", str(tmp_path), "3"]) == 2
    book.keep_memory(blocked().memory)
    assert main(["forget", str(tmp_path)]) == 0
    assert capsys.readouterr().out == "car 3: last heard on east>west at -6 m\n"
    assert main(["forget", str(tmp_path), "3", "0"]) == 2 and book.to_forget() == []
    assert main(["forget", str(tmp_path), "3", "4"]) == 0
    assert (book.to_forget(), book.to_forget()) == ([3, 4], [])
