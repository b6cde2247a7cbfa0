"""One controller, fed by hand."""

import re
from dataclasses import replace
from math import inf, isfinite, isnan, nan
from pathlib import Path

import numpy as np
import pytest
from by_hand import JUNCTION, agent, plan
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from drivermpc_ros import Action, Health, Intent, Mode, Reason, State
from drivermpc_ros.control.mpc.backends.daqp import QpSolver
from drivermpc_ros.control.mpc.prediction import AIM, SPEED_SUM
from drivermpc_ros.messages import MAX_PLAN_POINTS, Side

CONTROLLERS = ["baseline", "paper", "adaptive"]


def cruising(time, start=-100.0):
    return State(time, start + 13.9 * time, 13.9, 0.0)


def crossing(stamp=0.0, start=-100.0, **changes):
    """The plan of a vehicle from the right that reaches the junction with ours."""
    return plan(stamp, start + 13.9 * stamp, **changes)


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_plan_is_used_one_step_after_it_was_sent(controller):
    own = agent(controller)
    assert own.step(0.0, cruising(0.0, -130.0), [crossing(start=-130.0)]).advice.reason == Reason.CLEAR
    advice = own.step(0.25, cruising(0.25, -130.0)).advice
    assert (advice.reason, advice.other, advice.side) == (Reason.YIELD, 2, Side.RIGHT)
    assert advice.speed < 13.8


@pytest.mark.parametrize(
    ("controller", "intent", "heeded"),
    [
        ("adaptive", Intent.NORMAL, False),
        ("adaptive", Intent.CANNOT_YIELD, True),
        ("adaptive", Intent.UNGUIDED, True),
        ("paper", Intent.CANNOT_YIELD, False),
    ],
)
def test_a_vehicle_with_priority_heeds_only_one_that_cannot_yield(controller, intent, heeded):
    decision = agent(controller, priority=0).step(0.25, cruising(0.25), [crossing(intent=intent)])
    assert decision.diagnostics.constrained == heeded


def test_a_neighbour_that_falls_silent_is_assumed_not_to_yield():
    own, heard = agent(priority=0), crossing(sender=3, route="north>south", start=-400.0)
    own.step(0.25, cruising(0.25, -134.0), [crossing(start=-134.0)])
    for time in np.arange(0.5, 2.1, 0.25):
        decision = own.step(time, cruising(time, -134.0), [replace(heard, stamp=time - 0.25)])
        assert (decision.advice.reason == Reason.NEIGHBOUR_SILENT) == (time >= 1.5)
        assert bool(decision.diagnostics.silent) == (time > 1.5)


def test_the_safety_distance_widens_by_half_the_senders_interval():
    edges = []
    for spread in (0.0, 6.0):
        own = agent("paper")
        own.step(
            0.25, cruising(0.25), [crossing(start=-2.0 - 13.9 * 7, spread=np.full(41, spread, np.float32))]
        )
        edges.append(own.problem.regions[0, :, 26])
    assert np.array(edges) == pytest.approx(np.array([[-8.0, 12.0], [-11.0, 15.0]]), abs=1e-3)


def test_a_late_plan_is_aligned_by_its_stamp_and_widened():
    bounds = []
    for stamp in (0.75, 0.0):
        own = agent()
        own.step(1.0, cruising(1.0), [crossing(stamp)])
        bounds.append(own.problem.regions[0, 0])
    both = np.isfinite(bounds).all(axis=0)
    widening = bounds[0][both] - bounds[1][both]
    assert widening.min() >= 0.0 and 0.3 < widening.max() < 2.0


def test_the_minimum_mean_speed_carries_the_horizon_past_the_junction():
    own = agent("paper", priority=0)
    own.step(0.25, State(0.25, -60.0, 5.0, 0.0), [crossing()])
    assert own.problem.lower[SPEED_SUM, -1] == -inf
    own.step(0.5, State(0.5, -40.0, 5.0, 0.0))
    assert (own.problem.lower[SPEED_SUM, -1] + 5.0) / 41 == pytest.approx((2.0 + 10.0 + 40.0) / 10.0)


def test_the_advice_bounds_hold_even_where_a_crash_cannot_be_avoided():
    own = agent("paper")
    decision = own.step(0.25, cruising(0.25, -30.0), [crossing(start=-28.0)])
    aims = decision.advice.speed + own.problem.prediction.drivers.offsets[0]
    assert decision.diagnostics.violation > 3.0
    assert own.problem.prices[AIM] == inf
    assert aims.min() >= -1e-6 and aims.max() <= 1.1 * 13.9 + 1e-6


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize(
    ("state", "reason"),
    [
        (None, Reason.STATE_STALE),
        (cruising(0.0), Reason.STATE_STALE),
        (cruising(9.0), Reason.STATE_STALE),
        (State(0.25, nan, 13.9), Reason.STATE_STALE),
        (State(0.25, -90.0, 1e9), Reason.STATE_STALE),
        (State(0.25, -90.0, 13.9, 1e300), Reason.STATE_STALE),
        (State(0.25, -90.0, 13.9, health=Health.STALE), Reason.STATE_STALE),
        (State(0.25, -90.0, 13.9, health=Health.OFF_ROUTE), Reason.OFF_ROUTE),
    ],
)
def test_a_bad_state_gives_no_advice_and_no_plan_until_a_good_one_comes(controller, state, reason):
    own = agent(controller)
    own.step(0.0, cruising(0.0))
    decision = own.step(0.25, state)
    assert (decision.advice.action, decision.advice.mode, decision.advice.reason) == (
        Action.NONE,
        Mode.NO_ADVICE,
        reason,
    )
    assert isnan(decision.advice.speed) and decision.plan is None
    assert own.step(0.5, cruising(0.5)).advice.speed == pytest.approx(13.9, abs=0.6)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize(
    "fault", [lambda rows: None, lambda rows: (np.full(rows.shape[1], nan), np.zeros(len(rows)))]
)
def test_a_failed_solve_never_reaches_the_driver(monkeypatch, controller, fault):
    monkeypatch.setattr(QpSolver, "solve", lambda self, rows, *rest: fault(rows))
    decision = agent(controller).step(0.25, cruising(0.25), [crossing()])
    assert (decision.advice.action, decision.advice.reason) == (Action.NONE, Reason.SOLVER_FAILED)
    assert isnan(decision.advice.speed)
    assert decision.plan is None or decision.plan.intent == Intent.UNGUIDED


@pytest.mark.parametrize(
    ("malformed", "cause"),
    [
        (crossing(centre=np.full(41, nan, np.float32)), "not_finite"),
        (crossing(priority=inf), "not_finite"),
        (crossing(spread=np.ones(40, np.float32)), "wrong_length"),
        (crossing(centre=np.zeros(0), spread=np.zeros(0)), "wrong_length"),
        (crossing(sender=1), "duplicate_id"),
        (crossing(5.0), "future_stamp"),
        (crossing(route="up>down"), "unknown_route"),
        (crossing(spread=np.full(41, -1, np.float32)), "impossible"),
        (crossing(step=0.0), "impossible"),
        (crossing(intent=Intent.UNKNOWN), "impossible"),
    ],
)
def test_a_malformed_plan_is_dropped_and_counted(malformed, cause):
    decision = agent().step(0.25, cruising(0.25), [malformed])
    assert decision.diagnostics.dropped == {cause: 1}
    assert decision.advice == agent().step(0.25, cruising(0.25)).advice


def test_only_the_newest_plan_counts_and_an_echo_is_no_fault():
    own, plain = agent(), agent()
    echo = own.step(0.25, cruising(0.25)).plan
    plain.step(0.25, cruising(0.25))
    newest = crossing(0.25)
    impostor = crossing(0.3, route="west>east")
    decision = own.step(0.5, cruising(0.5), [echo, newest, crossing(0.0, start=-500.0), newest, impostor])
    assert decision.diagnostics.dropped == {"out_of_order": 1, "repeated": 1, "duplicate_id": 1}
    assert decision.advice == plain.step(0.5, cruising(0.5), [newest]).advice


NUMBERS = st.floats(width=32) | st.floats(-200, 200, width=32)
FIELDS = {
    **dict.fromkeys(["stamp", "priority", "length", "width", "set_speed", "step"], NUMBERS),
    **dict.fromkeys(
        ["centre", "spread"], arrays(np.float32, st.sampled_from([0, 1, 2, 41, 42]), elements=NUMBERS)
    ),
    "sender": st.integers(0, 3),
    "intent": st.sampled_from(Intent),
    "route": st.sampled_from(list(JUNCTION.routes)) | st.text(max_size=5),
}
CHANGES = st.lists(st.sampled_from(sorted(FIELDS)), max_size=3).flatmap(
    lambda names: st.fixed_dictionaries({name: FIELDS[name] for name in names})
)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.sampled_from(CONTROLLERS), st.lists(CHANGES, max_size=3))
def test_no_plan_breaks_the_controller(controller, changes):
    own = agent(controller)
    for time in (0.25, 0.5):
        decision = own.step(time, cruising(time), [replace(crossing(), **change) for change in changes])
        assert decision.advice.action != Action.SPEED or 0 <= decision.advice.speed <= 16.3
        assert decision.plan is None or isfinite(decision.plan.centre.sum() + decision.plan.spread.sum())


def test_a_long_horizon_is_thinned_to_fit_the_message():
    sent = agent(mpc={"horizon": 80}).step(0.0, cruising(0.0)).plan
    assert (len(sent.centre), sent.step) == (MAX_PLAN_POINTS, 0.5)
    assert sent.centre[-1] == pytest.approx(-100.0 + 13.9 * 20, abs=2.0)


def test_agreed_priorities_are_first_come_first_served_and_keep_the_lane_order():
    assert agent(priority=None).step(0.0, cruising(0.0, -139.0)).plan.priority == pytest.approx(10.0)
    leader = crossing(route="south>west", start=-60.0, priority=25.0)
    assert agent(priority=None).step(0.25, cruising(0.25, -139.0), [leader]).plan.priority > 25.0


def test_the_example_in_the_manual_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    code, output = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", page, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == output
