from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from drivermpc_ros.config.scenario import Driver
from drivermpc_ros.config.settings import DriverBounds
from drivermpc_ros.evaluation.campaign.confidence import Estimate, rate, ratio, sign_test
from drivermpc_ros.evaluation.campaign.outcome import (
    Outcome,
    VehicleOutcome,
    calibration,
    kind_of_driver,
    order_flips,
    smoothness,
)
from drivermpc_ros.evaluation.campaign.statistics import comparisons, figures
from drivermpc_ros.messages import (
    Action,
    Advice,
    Cue,
    Decision,
    Diagnostics,
    Intent,
    Mode,
    Plan,
    Reason,
    Shown,
)
from drivermpc_ros.record import Step


def step(time=0.0, plan=None, number=50.0, cue=Cue.HOLD, reason=Reason.CLEAR, other=0):
    advice = Advice(time, Action.SPEED, Mode.ADVISING, reason, other=other)
    return Step(Decision(advice, plan, Diagnostics()), Shown(time, cue, number=number), 0.0)


def outcome(run, *vehicles):
    plain = dict.fromkeys(["braking", "largest_step", "reversals", "order_flips", "stopped"], 0)
    plain |= {"plans": [10] * 3, "inside": [10, 9, 5], "spread": [10.0] * 3}
    described = [
        VehicleOutcome(id=i, driver=driver, events=events, time_lost=lost, **plain)
        for i, (driver, events, lost) in enumerate(vehicles)
    ]
    return Outcome(run=run, controller="paper", vehicles=described)


@pytest.mark.parametrize(("count", "of"), [(0, 3000), (7, 60), (5, 5), (1, 1)])
def test_rates_have_the_exact_interval(count, of):
    found = rate([True] * count + [False] * (of - count))
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(count, of).proportion_ci()))


def test_means_have_students_interval():
    values = np.random.default_rng(0).normal(size=12)
    found = ratio(values, np.ones(12))
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))
    assert (ratio([], []), ratio([3.0], [2.0])) == (Estimate(), Estimate(1.5))


def test_the_interval_of_a_ratio_covers_the_truth_19_times_in_20():
    rng = np.random.default_rng(1)
    below = rng.exponential(size=(1000, 200))
    above = 0.6 * below + rng.normal(scale=0.3, size=below.shape)
    covered = [(found := ratio(a, b)).low < 0.6 < found.high for a, b in zip(above, below, strict=True)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_the_sign_test():
    assert sign_test(2, 11) == pytest.approx(stats.binomtest(2, 13).pvalue)
    assert sign_test(0, 0) == 1.0


def test_calibration_checks_each_plan_at_each_lookahead():
    time = np.arange(0.0, 12.01, 0.05)
    track = SimpleNamespace(time=time, position=10.0 * time)

    def plan(stamp, speed, spacing, points):
        centre = (10.0 * stamp + speed * spacing * np.arange(points)).astype(np.float32)
        spread = np.full(points, 6.0, np.float32)
        return step(stamp, Plan(stamp, 1, 0, "", 1, 5, 2, Intent.NORMAL, 10, spacing, centre, spread))

    right, too_fast, short, late = (
        plan(0, 10, 0.25, 41),
        plan(1, 11, 0.3, 41),
        plan(1, 10, 0.25, 11),
        plan(6, 10, 0.25, 41),
    )
    assert calibration(track, [right, too_fast, short, late, step()]) == ([4, 3, 2], [4, 2, 1], [24, 18, 12])


def test_smoothness_is_that_of_the_number_shown():
    steps = [step(number=n) for n in (50, 48, 48, 45, 46, 46, 44)]
    steps += [step(number=0, cue=Cue.STOP), step(number=20), step(number=19)]
    assert smoothness(steps) == (pytest.approx(3 / 3.6), 2)
    assert smoothness([]) == (0.0, 0)


def test_a_flip_of_order_concerns_one_vehicle():
    reasons = [(Reason.YIELD, 2), (Reason.GO_FIRST, 3), (Reason.CLEAR, 0), (Reason.GO_FIRST, 2)]
    assert order_flips([step(reason=reason, other=other) for reason, other in reasons]) == 1


@pytest.mark.parametrize(
    ("driver", "kind"),
    [
        (Driver(gain=1.1, delay=1.8), "long delay, high gain"),
        (Driver(gain=0.6, delay=0.2), "short delay, low gain"),
        (Driver(delay=2.3), "slower than the bounds"),
        (Driver(ignores_advice=True), "ignores the advice"),
    ],
)
def test_kinds_of_driver(driver, kind):
    assert kind_of_driver(driver, DriverBounds()) == kind


def test_figures_count_runs_and_kinds_count_vehicles():
    first = [
        outcome(0, ("a", ["overlap"], 1.0), ("b", ["overlap"], 3.0)),
        outcome(1, ("a", [], 2.0), ("a", ["not_through"], None)),
        Outcome(run=2, controller="paper", error="ValueError"),
    ]
    found = figures(first)
    assert (found.runs, found.broke, found.time_lost.value) == (3, 1, 2.0)
    assert (found.events["overlap"].count, found.events["overlap"].of) == (1, 2)
    assert (found.by_driver["a"].events["overlap"].count, found.by_driver["a"].vehicles) == (1, 3)
    assert [each.inside.value for each in found.calibration] == [1.0, 0.9, 0.5]
    second = [outcome(run, ("a", [], 4.0), ("b", ["not_through"], None)) for run in range(3)]
    (paired,) = comparisons({"first": first, "second": second})
    assert paired.time_lost_ratio.value == 0.5
    assert (paired.events["overlap"].only_first, paired.events["not_through"].only_second) == (1, 1)
