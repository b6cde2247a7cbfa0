"""The driver whose starts and stops are fitted to recordings."""

import numpy as np
import pytest
from recorded import recorded_stretches

from drivermpc_ros import AgentSpec, Cue, Driver, Scenario, Setup, Shown
from drivermpc_ros.sim.drivers.everyday import PERCENTILES, STARTS, STOPS
from drivermpc_ros.sim.parts import make_plant


def mean_rates(speeds):
    """Of each run of rising speeds from rest to 8 m/s or more."""
    for start in np.flatnonzero((speeds[:-1] < 0.3) & (speeds[1:] >= 0.3)):
        rising = speeds[start : start + 1 + np.append(np.diff(speeds[start:]) > 0, False).argmin()]
        if rising[-1] >= 8.0:
            yield 8.0 / np.interp(8.0, rising, np.arange(len(rising)))


@pytest.mark.parametrize(("table", "direction"), [(STARTS, 1), (STOPS, -1)], ids=["starts", "stops"])
def test_the_tables_are_the_recordings_percentiles(table, direction):
    rates = [rate for speeds in recorded_stretches() for rate in mean_rates(speeds[::direction])]
    assert len(rates) > 200 and np.percentile(rates, PERCENTILES) == pytest.approx(table, abs=0.01)


@pytest.mark.parametrize(
    ("speed", "shown", "table"),
    [(0.0, Shown(0.0, Cue.FASTER, 13.9), STARTS), (10.0, Shown(0.0, Cue.STOP, stop_position=-300.0), STOPS)],
    ids=["starts", "stops"],
)
def test_the_emulated_driver_has_those_rates(speed, shown, table):
    spec, rates = (
        AgentSpec(id=1, origin="south", distance=380.0, speed=speed, driver=Driver(model="everyday")),
        [],
    )
    for seed in range(60):
        car = make_plant(Setup(Scenario(agents=(spec,)), seed=seed), spec, 0.0)
        car.show(shown)
        motion = car.advance(25.0)
        changing = motion.time[(motion.speed > 0.5) & (motion.speed < 7.5)]
        rates.append(7.0 / np.ptp(changing))
    assert np.percentile(rates, PERCENTILES[1:-1]) == pytest.approx(table[1:-1], rel=0.2)
