"""The discrete model against an integration of the delayed driver that shares nothing with it."""

import numpy as np
import pytest

from drivermpc_ros.config.scenario import AgentSpec, Driver, Scenario
from drivermpc_ros.config.settings import DriverBounds, Mpc, Settings
from drivermpc_ros.control.mpc.prediction import (
    ACCELERATION,
    AIM,
    POSITION,
    SPEED,
    SPEED_SUM,
    Drivers,
    impulse_response,
    predict,
)
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.model.driver import split_delay, state_space
from drivermpc_ros.model.history import MEMORY, Series, held, interpolate
from drivermpc_ros.model.stability import check_feedback_gain, spectral_radius, stabilizing_interval
from drivermpc_ros.record import Setup
from drivermpc_ros.sim.parts import make_plant

PERIOD, LAG, FINE = 0.25, 0.3, 0.001
DRIVERS = [(0.55, 1.5), (1.0, 1.9), (1.2, 0.25), (0.8, 0.07), (0.9, 0.0)]
AIMS = 12.0 + 2.0 * np.sin(np.arange(32) / 3)


def integrate(gain, delay, aims, speed=13.0):
    """Fine midpoint steps. The driver holds the speed until the first advice has reached them."""
    per_period, late = round(PERIOD / FINE), round(delay / FINE)
    states = [np.array([0.0, speed, 0.0])]
    for i in range(len(aims) * per_period):

        def rates(x, i=i):
            seen = i - i % per_period - late
            if delay == 0:
                demand = gain * (aims[i // per_period] - x[1])
            else:
                demand = gain * (aims[seen // per_period] - states[seen][1]) if seen >= 0 else 0.0
            return np.array([(demand - x[0]) / LAG, x[0], x[1]])

        states.append(states[-1] + FINE * rates(states[-1] + FINE / 2 * rates(states[-1])))
    return np.array(states)


@pytest.mark.parametrize(("gain", "delay"), DRIVERS)
def test_state_space_follows_the_delayed_driver(gain, delay):
    a, b = state_space(gain, delay, PERIOD, LAG)
    x = np.zeros(len(b))
    x[1] = 13.0
    for aim, expected in zip(AIMS, integrate(gain, delay, AIMS)[250::250], strict=True):
        x = a @ x + b * aim
        assert x[:3] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("gain", "delay"), DRIVERS)
def test_plant_follows_the_delayed_driver_with_a_stepping_offset(gain, delay):
    spec = AgentSpec(
        id=1, origin="south", distance=0.0, speed=13.0, driver=Driver(gain=gain, delay=delay, offset=0.4)
    )
    plant = make_plant(Setup(Scenario(agents=(spec,))), spec, 0.0)
    steps = np.repeat([0.2, 0.0, -0.2, 0.0, 0.2], 8)[split_delay(delay, PERIOD)[0] :][:32]
    for k, (aim, expected) in enumerate(
        zip(AIMS, integrate(gain, delay, AIMS + 0.4 + steps)[250::250], strict=True)
    ):
        plant.show(Shown(k * PERIOD, Cue.HOLD, aim))
        motion = plant.advance((k + 1) * PERIOD)
        assert [motion.acceleration[-1], motion.speed[-1], motion.position[-1]] == pytest.approx(
            expected, abs=2e-3
        )


@pytest.mark.parametrize(("gain", "delay"), DRIVERS)
def test_delay_states_from_the_history_continue_the_true_motion(gain, delay):
    truth, now, mpc = integrate(gain, delay, AIMS), 12, Mpc(horizon=20)
    speeds, shown = Series(), Series()
    speeds.extend(FINE * np.arange(0, now * 250 + 1, 10), truth[: now * 250 + 1 : 10, 1])
    shown.extend(PERIOD * np.arange(now), AIMS[:now] - 0.3)
    drivers = Drivers(np.array([gain]), np.array([delay]), np.full((20, 1), 0.3), np.full((9, 1), 0.3))
    prediction = predict(drivers, mpc, now * PERIOD, truth[now * 250], speeds, shown)
    at_steps = truth[now * 250 :: 250]
    values = prediction.rollout(AIMS[now:] - 0.3 + mpc.feedback_gain * at_steps[:-1, 1])
    assert pytest.approx(at_steps[1:], abs=1e-3) == values[[ACCELERATION, SPEED, POSITION], :, 0].T


def test_fast_prediction_equals_the_matrices():
    rng, mpc = np.random.default_rng(0), Mpc()
    gain, delay = rng.uniform(0.5, 1.2, 30), np.append(rng.uniform(0, 2, 27), [0.0, 0.5, 2.0])
    drivers = Drivers(gain, delay, rng.uniform(-1, 1, (40, 30)), rng.uniform(-1, 1, (9, 30)))
    speeds, shown = Series(), Series()
    speeds.extend(np.linspace(-3, 0, 50), rng.uniform(10, 12, 50))
    shown.extend(np.arange(-3, 0, PERIOD), rng.uniform(10, 12, 12))
    prediction = predict(drivers, mpc, 0.0, np.array([0.3, 11.0, -80.0]), speeds, shown)
    corrections = rng.uniform(3, 6, 40)
    values, impulse = prediction.rollout(corrections), impulse_response(prediction.system)
    for k in range(30):
        a, b = state_space(gain[k], delay[k], PERIOD, LAG)
        x = np.concatenate([prediction.start, prediction.pending[: len(b) - 3, k][::-1]])
        for n in range(40):
            aim = 0.59 * x[1] + corrections[n] + drivers.offsets[n, k]
            x = a @ x + b * aim
            assert values[[ACCELERATION, SPEED, POSITION, AIM], n, k] == pytest.approx(
                [*x[:3], aim], abs=1e-9
            )
    assert values[SPEED_SUM] == pytest.approx(values[SPEED].cumsum(axis=0))
    forced = sum(np.pad(impulse[:, : 40 - j], ((0, 0), (j, 0), (0, 0))) * corrections[j] for j in range(40))
    assert values == pytest.approx(prediction.rollout(np.zeros(40)) + forced, abs=1e-9)


@pytest.mark.parametrize(
    ("delay", "steps", "fraction"), [(0, 0, 0), (1e-12, 1, 0.25), (0.25, 1, 0), (1.9, 8, 0.1)]
)
def test_a_delay_is_whole_steps_less_a_fraction(delay, steps, fraction):
    assert split_delay(float(delay), PERIOD) == (steps, pytest.approx(fraction))


@pytest.mark.parametrize(("feedback_gain", "radius"), [(0.0, 1.0446), (-0.45, 0.99982), (-0.59, 0.97912)])
def test_spectral_radius_of_the_slowest_strongest_driver(feedback_gain, radius):
    assert spectral_radius(1.2, 2.0, Mpc(feedback_gain=feedback_gain)) == pytest.approx(radius, abs=2e-5)


def test_an_unstable_gain_is_refused_with_the_interval_that_works():
    assert stabilizing_interval(DriverBounds(), Mpc()) == pytest.approx((-1.0, -0.45), abs=0.005)
    for gain in (-0.3, -1.0, -1.2):
        with pytest.raises(InputError, match=r"between -1 and -0\.45"):
            check_feedback_gain(Settings(mpc=Mpc(feedback_gain=gain)))


def test_a_series_stays_small_and_keeps_what_drivers_react_to():
    series = Series()
    for second in range(600):
        stamps = second + np.arange(100) / 100
        series.extend(stamps, 2 * stamps)
    series.extend([10.0, 700.0], [1.0, np.nan])
    assert len(series) < 4000
    assert series.stamps[-1] == pytest.approx(599.99)
    assert interpolate(series.stamps, series.values, 600.005 - MEMORY) == pytest.approx(
        2 * (600.005 - MEMORY)
    )
    assert held(series.stamps, series.values, 599.005) == pytest.approx(1198.0)
