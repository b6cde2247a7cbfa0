"""The emulated vehicle, driver, sensor and radio."""

from dataclasses import replace

import numpy as np
import pytest

from drivermpc_ros.config.scenario import AgentSpec, Channel, Driver, Scenario, Sensor
from drivermpc_ros.messages import Cue, Intent, Plan, Shown, Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.sim.parts import make_plant
from drivermpc_ros.sim.radio import Radio

PLAN = Plan(0.0, 2, 0, "east>west", 1.0, 4.87, 1.85, Intent.NORMAL, 13.9, 0.25, np.zeros(2), np.zeros(2))


def plant(distance=80.0, speed=13.9, sensor=None, **driver):
    spec = AgentSpec(
        id=1,
        origin="south",
        distance=distance,
        speed=speed,
        driver=Driver(**driver),
        sensor=sensor or Sensor(),
    )
    return make_plant(Setup(Scenario(agents=(spec,))), spec, 0.0)


def test_braking_saturates_and_never_reverses():
    car = plant(gain=1.2, delay=2.0, offset=-0.8)
    car.show(Shown(0.0, Cue.SLOWER, 0.0))
    motion = car.advance(15.0)
    assert motion.acceleration.min() == pytest.approx(-7.0, abs=0.05)
    assert motion.speed.min() == motion.speed[-1] == 0.0
    assert np.diff(motion.position).min() >= 0.0
    assert np.diff(motion.time).max() <= 1 / 50


@pytest.mark.parametrize("delay", [0.0, 0.9, 2.0])
def test_a_driver_brakes_for_stop_after_their_delay_and_stays_at_the_line(delay):
    car = plant(delay=delay, offset=0.8, distance=75.0)
    car.show(Shown(0.0, Cue.STOP, 0.0, stop_position=-13.0))
    motion = car.advance(30.0)
    assert motion.time[np.argmax(motion.acceleration < 0)] == pytest.approx(delay, abs=0.27)
    assert motion.acceleration.min() > -3.4
    assert motion.speed[-1] == 0.0
    assert -14.0 < motion.position[-1] <= -13.0


def test_a_driver_looks_back_on_the_true_speed_however_long_the_drive():
    car, seen = plant(distance=900.0, speed=5.0), []

    def drive(view):
        seen.append([view.speed_at(view.time - age) for age in (-1.0, 0.01, 7.9)])
        return float(np.sin(view.time))

    car._driver.drive = drive
    start, motion = car.now(), car.advance(80.0)
    time, speed = np.append(start.time, motion.time), np.append(start.speed, motion.speed)
    asked = np.arange(0.0, 80.0, 0.125)[:, None] - [0.0, 0.01, 7.9]
    assert np.array(seen) == pytest.approx(np.interp(asked, time, speed), abs=1e-12)


def test_a_driver_by_sight_waits_for_a_gap():
    car = plant(distance=13.5, speed=0.0, delay=0.5)
    car.show(Shown(0.0, Cue.TAKE_OVER))
    for k in range(60):
        other = Truth(k / 4, 2, "east>west", 4.87, 1.85, -90.0 + 13.9 * k / 4, 13.9, 0.0)
        car.look([other])
        car.advance((k + 1) / 4)
        assert car.truth().position < -12.0 or other.position > 5.0
    assert car.truth().position > 15.0


def test_stepping_tick_by_tick_changes_nothing():
    whole, pieces = (plant(delay=0.6, sensor=Sensor(speed_noise=0.1, speed_rate=2.0)) for _ in range(2))
    for car in (whole, pieces):
        car.show(Shown(0.0, Cue.SLOWER, 9.0))
    speeds = [pieces.sensor.measure(pieces.advance(i * pieces.tick)).speed[0] for i in range(1, 257)]
    assert whole.sensor.measure(whole.advance(4.0)).speed.tolist() == speeds
    assert whole.truth() == pieces.truth()


def test_speed_alone_is_held_rounded_and_honest_about_it():
    car = plant(
        delay=0.2, sensor=Sensor(speed_rate=2.0, speed_resolution=1 / 3.6, measures_acceleration=False)
    )
    car.show(Shown(0.0, Cue.SLOWER, 12.0))
    motion = car.advance(6.0)
    readings = car.sensor.measure(motion)
    assert readings.speed * 3.6 == pytest.approx(np.round(readings.speed * 3.6))
    assert 2 < np.count_nonzero(np.diff(readings.speed)) <= 12
    assert np.isnan(readings.acceleration).all()
    assert np.all(np.abs(readings.speed - motion.speed) < 3 * readings.speed_sigma)


def through(radio, count):
    """Each plan that arrives, with its time on the way."""
    arrived = {}
    for k in range(count):
        radio.receive(replace(PLAN, stamp=k / 4, sequence=k + 1))
        arrived.update((plan.sequence, k / 4 - plan.stamp) for plan in radio.deliver(k / 4))
    return arrived


@pytest.mark.parametrize(("burst", "run"), [(1.0, 1 / 0.7), (8.0, 8.0)])
def test_losses_have_the_share_and_burst_length_asked_for(burst, run):
    arrived = list(through(Radio(Channel(loss=0.3, burst=burst), 0, 1), 20_000))
    gaps = np.diff(arrived) - 1
    assert len(arrived) / 20_000 == pytest.approx(0.7, abs=0.02)
    assert gaps[gaps > 0].mean() == pytest.approx(run, rel=0.1)


def test_jitter_delays_and_reorders():
    arrived = through(Radio(Channel(delay=0.4, jitter=0.6), 0, 1), 200)
    assert set(arrived.values()) == {0.5, 0.75, 1.0}
    assert list(arrived) != sorted(arrived)


def test_a_failed_radio_hears_nothing_more():
    radio = Radio(Channel(), 0, 1, fails_at=2.0)
    assert list(through(radio, 20)) == list(range(1, 9))
    assert radio.works(1.75) and not radio.works(2.0)
