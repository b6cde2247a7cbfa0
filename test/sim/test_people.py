"""Emulated people, their cars and the faults of their sensors."""

import numpy as np
import pytest

from drivermpc_ros.config.scenario import AgentSpec, Driver, Drivetrain, Scenario, Sensor
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.record import Setup
from drivermpc_ros.sim.drivers.people import KINDS
from drivermpc_ros.sim.parts import make_plant
from drivermpc_ros.sim.sensor_faults import SensorFaults


def plant(model, traits=None, **more):
    driver = Driver(model=model, traits=traits or {})
    spec = AgentSpec(id=1, origin="south", distance=400.0, speed=13.9, driver=driver, **more)
    return make_plant(Setup(Scenario(agents=(spec,))), spec, 0.0)


@pytest.mark.parametrize("kind", KINDS)
def test_everyone_slows_down_when_asked(kind):
    car = plant(kind)
    car.show(Shown(0.0, Cue.SLOWER, 9.0))
    motion = car.advance(10.0)
    assert motion.speed[-1] < 11.0


@pytest.mark.parametrize("kind", KINDS)
def test_everyone_brakes_hard_for_an_urgent_stop_after_their_reaction_time(kind):
    car = plant(kind, {"reaction": 1.0})
    car.show(Shown(0.0, Cue.STOP, 0.0, stop_position=-13.0, urgent=True))
    motion = car.advance(5.0)
    assert motion.acceleration[motion.time < 1.0].min() > -0.5
    assert motion.acceleration.min() < -6.0 and motion.speed[-1] == 0.0


def test_the_word_alone_guides_a_driver_who_reads_no_number():
    car = plant("word")
    car.show(Shown(0.0, Cue.HOLD, 5.0))
    assert car.advance(8.0).speed[-1] == pytest.approx(13.9)


def test_a_car_has_its_own_limits():
    car = plant("word", drivetrain=Drivetrain(min_acceleration=-3.0))
    car.show(Shown(0.0, Cue.STOP, 0.0, stop_position=-13.0, urgent=True))
    assert car.advance(5.0).acceleration.min() == pytest.approx(-3.0, abs=0.01)


def test_an_unknown_trait_lists_the_known_ones():
    with pytest.raises(InputError, match=r"traits\.mood: unknown trait.*reaction"):
        plant("glance", {"mood": 1.0})


@pytest.mark.parametrize("fault", ["dropouts", "freezes", "jumps"])
def test_each_sensor_fault_spoils_the_readings_in_its_own_way(fault):
    times = np.arange(0.0, 120.0, 0.05)
    true = np.array([10.0 * times, 10.0 + np.sin(times), np.cos(times)])
    read = true.copy()
    SensorFaults(Sensor(**{fault: 10.0}), np.random.default_rng(0)).spoil(times, read)
    seen = {
        "dropouts": np.isnan(read).all(axis=0).any(),
        "freezes": (np.diff(read) == 0).all(axis=0).any(),
        "jumps": ((np.abs(read[0] - true[0]) > 0.5) & (read[1] == true[1])).any(),
    }
    assert [name for name, found in seen.items() if found] == [fault]
    assert 0.02 < (read != true).any(axis=0).mean() < 0.25
