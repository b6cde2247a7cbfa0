"""The emulated sensor."""

import numpy as np
import pytest

from drivermpc_ros import ObjectKind, TrackedObject
from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.config.perception import Perception
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.sim.perception import Perceiver

PLACES = {1: (2, -50), 2: (2, -40), 3: (2, -20), 4: (50, 2), 5: (-200, -2)}


def scans(count=1, buildings=(), **keys):
    road = load_junction(Intersection.model_validate({"buildings": buildings}))
    sensor = Perceiver(Perception(**keys), road, 1, 0.25, np.random.default_rng(0))

    def bodies(time):
        return [
            TrackedObject(time, n, *at, 1.57, 5.0, 4.8, 1.8, ObjectKind.CAR, 0.0) for n, at in PLACES.items()
        ]

    return [sensor.scan(step / 4, bodies(step / 4)) for step in range(count)]


@pytest.mark.parametrize(
    ("keys", "hidden"),
    [
        ({}, set()),
        ({"range": 100.0}, {5}),
        ({"vehicles_hide": True}, {3}),
        ({"buildings": [{"corners": [[10, -10], [60, -10], [60, -60], [10, -60]]}]}, {4}),
    ],
)
def test_what_it_cannot_see(keys, hidden):
    assert {each.id for each in scans(**keys)[0]} == {2, 3, 4, 5} - hidden


def test_its_noise_is_as_large_as_it_says():
    seen = [scan.objects[0] for scan in scans(400, position_noise=0.5, speed_noise=0.2)]
    assert np.std([(each.x, each.speed) for each in seen], axis=0) == pytest.approx([0.5, 0.2], rel=0.15)
    assert (seen[0].position_sigma, seen[0].speed_sigma) == (0.5, 0.2)


def test_a_late_or_frozen_scan_keeps_its_own_stamp():
    assert scans(9, latency=0.5)[-1].stamp == 1.5
    ages = [step / 4 - scan.stamp for step, scan in enumerate(scans(200, dropouts=10.0, fault_time=4.0))]
    assert min(ages) == 0.0 and 1.0 <= max(ages) <= 8.0


def test_a_lost_track_comes_back_under_a_new_id_and_ghosts_come_and_go():
    lossy, haunted = scans(200, lost_tracks=6.0), scans(200, ghosts=10.0)
    assert {len(scan.objects) for scan in lossy} >= {3, 4} and not {each.id for each in lossy[-1]} & {2, 3}
    assert {len(scan.objects) for scan in haunted} >= {4, 5}
