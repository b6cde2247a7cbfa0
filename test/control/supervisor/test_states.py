"""What leads into each state of the supervisor, and what the driver and the others are told there."""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import JUNCTION, OWN, agent, drive_on, first, guarded, plan

from drivermpc_ros import Action, Agent, Expected, Intent, Mode, Reason, State, Vehicle
from drivermpc_ros.control.mpc.prediction import POSITION
from drivermpc_ros.messages import Claim

OWN_LANE = {"route": "south>north"}


def company(time):
    """A vehicle without a conflict, so that the radio is known to work."""
    return [plan(time - 0.25, -900.0, sender=3, route="north>south")]


def once(other, also=company):
    return lambda time: also(time) + [other] * (time == 0.25)


def nobody(time):
    return []


def words(decision):
    advice = decision.advice
    return advice.action, advice.mode, advice.reason, advice.other


def stand(own, position, start, seconds, heard):
    times = np.arange(start, start + seconds, 0.25).tolist()
    return [own.step(time, State(time, position, 0.0, 0.0), heard(time)) for time in times]


def test_a_vehicle_that_starts_at_its_line_listens_before_it_goes():
    at_line, far = (stand(agent(), position, 0.25, 2.0, nobody) for position in (-20.0, -60.0))
    assert [d.advice.mode for d in at_line] == [Mode.WAITING] * 6 + [Mode.ADVISING] * 2
    assert far[0].advice.mode == Mode.ADVISING


def test_a_stop_names_the_vehicle_in_the_way_and_a_place_short_of_the_line():
    def heard(time):
        return [guarded(time - 0.25, 0.0, 0.0, claim=Claim.MADE, intent=Intent.CANNOT_YIELD)]

    last = stand(agent(), -20.0, 0.25, 3.0, heard)[-1]
    assert words(last) == (Action.STOP, Mode.WAITING, Reason.NO_SAFE_WAY, 2)
    assert -20.0 < last.advice.stop_position < -15.0 and last.advice.speed == 0.0
    assert (last.plan.intent, last.plan.set_speed, last.plan.claim) == (Intent.STOPPING, 0.0, Claim.NONE)


@pytest.mark.parametrize(("leader", "waits"), [(-25.0, True), (5.0, False)])
def test_it_waits_close_behind_a_leader_that_stands(leader, waits):
    def heard(time):
        return [guarded(time - 0.25, leader + 10.0, 0.0, intent=Intent.STOPPING, **OWN_LANE)]

    last = stand(agent(), -38.0, 0.25, 3.0, heard)[-1]
    assert (words(last) == (Action.STOP, Mode.WAITING, Reason.FOLLOW, 2)) == waits
    assert not waits or last.advice.stop_position < leader


def test_stop_outlasts_a_missing_state_and_keeps_its_reason():
    own, heard = agent(), once(plan(0.0, -60.0, **OWN_LANE))
    stop = Action.STOP, Mode.STOPPING, Reason.NEIGHBOUR_SILENT, 2
    assert words(drive_on(own, -150.0, 2.0, heard, speed=5.0)[-1]) == stop
    assert {words(own.step(time, None, company(time))) for time in np.arange(2.25, 5.6, 0.25)} == {stop}
    assert own.step(5.75, State(5.75, -121.25, 5.0, 0.0), company(5.75)).advice.action == Action.STOP


TURNING_OFF = plan(0.0, 0.0, route="south>west")


def test_a_silent_leader_means_stop_with_room_for_it_and_a_handover_without():
    far = drive_on(agent(), -250.0, 2.0, once(plan(0.0, -160.0, **OWN_LANE)))[-1]
    near = drive_on(agent(), -85.0, 2.0, once(TURNING_OFF))[-1]
    assert words(far) == (Action.STOP, Mode.STOPPING, Reason.NEIGHBOUR_SILENT, 2)
    assert words(near) == (Action.TAKE_OVER, Mode.HANDED_OVER, Reason.NEIGHBOUR_SILENT, 2)


def test_a_handover_keeps_its_reason_promises_nothing_and_ends_past_the_junction():
    own = agent()
    waiting = stand(own, -19.0, 0.25, 2.5, once(plan(0.0, -30.0, 0.0, intent=Intent.CANNOT_YIELD), nobody))[
        -1
    ]
    assert words(waiting)[:3] == (Action.TAKE_OVER, Mode.HANDED_OVER, Reason.RADIO_SILENT)
    assert (waiting.plan.intent, waiting.plan.claim, waiting.plan.steady) == (
        Intent.BY_SIGHT,
        Claim.NONE,
        0.0,
    )

    def heard(time):
        return [plan(time - 0.25, 90.0)]

    times = np.arange(2.75, 12.0, 0.25).tolist()
    going = [own.step(t, State(t, -19.0 + 5.0 * (t - 2.5), 5.0, 0.0), heard(t)) for t in times]
    inside = going[12]
    assert words(inside)[:3] == (Action.TAKE_OVER, Mode.HANDED_OVER, Reason.RADIO_SILENT)
    assert (inside.plan.intent, inside.plan.claim, inside.plan.steady) == (Intent.UNGUIDED, Claim.MADE, 0.0)
    advised = going[first(going, lambda d: d.advice.action == Action.SPEED)]
    assert OWN.is_through(advised.plan.centre[0]) and advised.plan.steady > 0.0


@pytest.mark.parametrize(("start", "kept"), [(-300.0, False), (-85.0, True)])
def test_a_deaf_vehicle_is_held_to_its_last_plan_only_once_it_cannot_stop(start, kept):
    own = agent()
    last = drive_on(own, start, 2.0, once(plan(0.0, -400.0), nobody))[-1]
    assert (
        (last.advice.mode == Mode.KEEPING_PLAN) == kept == np.isfinite(own.problem.upper[POSITION, :30]).all()
    )
    assert last.advice.reason == Reason.RADIO_SILENT


def test_without_contact_stop_comes_four_seconds_before_the_guard_would_warn():
    decisions = drive_on(agent(), -200.0, 12.0, once(guarded(0.0, -190.0), nobody))
    stop = first(decisions, lambda decision: decision.advice.action == Action.STOP)
    assert decisions[stop].advice.reason == Reason.RADIO_SILENT
    assert 3.5 < (first(decisions, lambda decision: decision.advice.urgent) - stop) / 4 < 4.5


@pytest.mark.parametrize(
    ("start", "earlier_gap", "noticed_at"),
    [(-150.0, False, 4.25), (-150.0, True, 5.0), (-300.0, False, None)],
    ids=["near the line", "on a patchy radio", "far from it"],
)
def test_near_the_line_an_unusual_gap_between_plans_counts_as_silence(start, earlier_gap, noticed_at):
    def heard(time):
        lost = time > 3.75 or (earlier_gap and 1.0 < time < 2.0)
        return company(time) + [guarded(time - 0.25, start + 45.0 + 13.9 * time)] * (not lost)

    decisions = drive_on(agent(), start, 5.0, heard)
    silent = [d.advice for d in decisions if d.advice.reason == Reason.NEIGHBOUR_SILENT]
    assert (silent[0].stamp if silent else None) == noticed_at
    assert all(advice.action == Action.STOP and not advice.urgent for advice in silent)


def test_the_way_is_not_called_clear_while_a_driver_may_cross_by_sight():
    def heard(time):
        return [guarded(time - 0.25, -16.0, 0.0, intent=Intent.BY_SIGHT)]

    assert words(drive_on(agent(), -200.0, 0.5, heard)[-1])[2:] == (Reason.NEIGHBOUR_SILENT, 2)


@pytest.mark.parametrize(
    ("start", "expected"), [(-395.0, (Reason.YIELD, 2)), (-300.0, (Reason.CLEAR, 0))], ids=["waits", "free"]
)
def test_a_vehicle_that_waits_for_its_slot_is_told_for_whom(start, expected):
    decisions = drive_on(agent(), -400.0, 0.5, lambda time: [guarded(time - 0.25, start + 13.9 * time)])
    assert words(decisions[-1])[2:] == expected


def test_a_handover_lasts_through_the_junction_though_all_are_heard_again():
    own = agent()
    handed_over = drive_on(own, -85.0, 2.0, once(TURNING_OFF))[-1]
    again = own.step(2.25, State(2.25, -85.0 + 13.9 * 2.25, 13.9, 0.0), [plan(2.0, 90.0, route="south>west")])
    assert handed_over.advice.mode == again.advice.mode == Mode.HANDED_OVER


def test_a_vehicle_that_stands_behind_a_silent_leader_is_handed_over_far_from_the_line():
    last = stand(agent(), -200.0, 0.25, 3.0, once(plan(0.0, -120.0, **OWN_LANE)))[-1]
    assert words(last) == (Action.TAKE_OVER, Mode.HANDED_OVER, Reason.NEIGHBOUR_SILENT, 2)


def test_the_gap_margin_widens_the_forbidden_region():
    edges = []
    for margin in (0.0, 4.0):
        own = agent(adaptive={"gap_margin": margin, "time_gap": 0.0})
        drive_on(own, -100.0, 0.25, once(plan(0.0, -100.0)))
        edges.append(own.problem.regions[0, 0].min())
    assert edges[0] - edges[1] == pytest.approx(4.0, abs=0.5)


def test_an_expected_vehicle_that_is_unheard_bars_the_claim():
    own = Agent(OWN, JUNCTION, expected=[Expected(Vehicle(2, JUNCTION.find_route("east"), 13.9))])
    decisions = drive_on(own, -69.0, 1.0, company)
    warned = decisions[first(decisions, lambda d: d.advice.urgent)]
    assert words(warned)[2:] == (Reason.NEIGHBOUR_SILENT, 2) and warned.plan.claim == Claim.NONE


def test_a_driver_who_ignores_the_advice_is_asked_to_follow_it_and_announced():
    decisions = drive_on(agent(), -300.0, 6.0, nobody, speed=17.0)
    assert decisions[8].advice.mode == Mode.ADVISING
    assert words(decisions[-1])[:3] == (Action.SPEED, Mode.IGNORED, Reason.ADVICE_IGNORED)
    assert decisions[-1].plan.intent == Intent.UNGUIDED


def test_the_plan_says_how_far_the_vehicle_is():
    plans = [decision.plan for decision in drive_on(agent(), -120.0, 13.0, nobody)]
    intents = [Intent.NORMAL, Intent.CANNOT_YIELD, Intent.LEFT]
    assert list(dict.fromkeys(sent.intent for sent in plans)) == intents
    claim = plans[first(plans, lambda sent: sent.claim == Claim.MADE)]
    assert -61.0 < claim.centre[0] < -57.0 and claim.speed == pytest.approx(13.9)


@pytest.mark.parametrize(
    ("acceleration", "stated"), [(-3.1, (2.5, 3.0)), (-3.6, (2.5, 4.0)), (2.6, (2.5, 3.0)), (3.1, (3.5, 3.0))]
)
def test_a_vehicle_that_leaves_its_envelope_tells_the_others_from_then_on(acceleration, stated):
    own = agent()
    for time in np.arange(0.0, 4.0, 0.25).tolist():
        seconds = min(time, 1.5)
        speed, way = 9.0 + acceleration * seconds, acceleration * seconds * (time - seconds / 2)
        state = State(time, -300.0 + 9.0 * time + way, speed, acceleration * (time <= 1.5))
        envelope = own.step(time, state).plan.envelope
    assert (envelope.acceleration, envelope.easing) == stated


@pytest.mark.parametrize(
    ("other", "passes"),
    [
        (guarded(0.25, -60.0, intent=Intent.UNGUIDED, ticket=50.0), True),
        (guarded(0.25, -260.0, intent=Intent.UNGUIDED, ticket=50.0), False),
        (guarded(0.25, -260.0, intent=Intent.UNGUIDED, ticket=50.0, claim=Claim.MADE), True),
        (guarded(0.25, -60.0, intent=Intent.UNGUIDED, ticket=50.0, **OWN_LANE), False),
        (guarded(-2.0, -60.0, intent=Intent.UNGUIDED, ticket=50.0), False),
    ],
)
def test_it_queues_behind_an_unscheduled_vehicle_that_has_claimed_or_comes_first(other, passes):
    last = drive_on(agent(), -200.0, 0.5, lambda time: company(time) + [other] * (time == 0.5))[-1]
    assert (last.plan.ticket > 50.0) == passes


def test_a_vehicle_that_the_schedule_puts_first_is_not_let_pass_a_second_time():
    """Two that each raised their tickets past the other's would wait for ever."""

    def heard(time):
        return [guarded(time - 0.25, -150.0 + 13.9 * time, ticket=0.25)] * (time > 0.25)

    decisions = drive_on(Agent(replace(OWN, id=3), JUNCTION), -200.0, 1.0, heard)
    assert [decision.plan.ticket for decision in decisions] == [0.25] * 4


def test_a_driver_who_takes_over_is_sent_up_to_the_stop_line():
    stopped = stand(agent(), -200.0, 0.25, 3.0, once(plan(0.0, -120.0, **OWN_LANE)))[-1].advice
    assert stopped.action == Action.TAKE_OVER
    assert -5.0 < stopped.stop_position + OWN.length / 2 - OWN.route.stop_line <= 0.0


def test_a_vehicle_is_not_sped_up_before_it_has_heard_one_that_it_expects():
    expected = [Expected(Vehicle(2, OWN.route, 13.9))]
    alone, awaiting = (
        drive_on(Agent(OWN, JUNCTION, expected=others), -300.0, 1.0, company, speed=8.0)[-1].advice.speed
        for others in ([], expected)
    )
    assert alone > 8.5 and awaiting == pytest.approx(8.0, abs=0.1)


@pytest.mark.parametrize(
    ("along", "speed", "warned"), [(25.0, 4.0, True), (35.0, 4.0, False), (35.0, 0.0, True)]
)
def test_a_silent_leader_is_taken_to_drive_on_only_if_it_moved_far_along_the_exit(along, speed, warned):
    leader = guarded(-20.0, OWN.route.exit_line + along, speed, steady=0.0, claim=Claim.MADE, **OWN_LANE)
    assert drive_on(agent(), 0.0, 0.25, once(leader))[-1].advice.urgent == warned
