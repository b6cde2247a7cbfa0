"""A run's traffic driven by SUMO under one of its junction rules, as a record that the referee can judge."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import iterparse

import numpy as np

from drivermpc_ros.record import Record, Setup, Track
from drivermpc_ros.road.maps.tools import run_program
from drivermpc_ros.road.participants import place
from drivermpc_ros.sim.sumo.files import NETWORK, write_arrivals, write_network

STEP = 0.25
"""Seconds. SUMO's default of 1 s would cost its drivers time at every gap."""

RULES = {
    "right before left": {"type": "right_before_left"},
    "all-way stop": {"type": "allway_stop"},
    "actuated signal": {"type": "traffic_light", "tlType": "actuated"},
}

_MOTION = "motion.xml"


def run_sumo(setup: Setup, rule: str, folder: Path, slower: bool = False) -> Record:
    """Drive `setup.agents` through the junction until all have left. SUMO's files go into `folder`."""
    write_network(setup, RULES[rule], folder)
    arguments = [
        *("--net-file", NETWORK, "--route-files", write_arrivals(setup, folder, slower)),
        *("--step-length", str(STEP), "--step-method.ballistic", "--seed", str(setup.seed % 2**31)),
        # A vehicle that is stuck stays so and is reported, where SUMO would carry it past the jam.
        *("--time-to-teleport", "-1", "--collision.action", "warn"),
        *("--end", str(4 * setup.scenario.duration + 600), "--no-step-log", "--precision", "3"),
        *("--fcd-output", _MOTION, "--fcd-output.attributes", "speed,acceleration,odometer"),
    ]
    run_program("sumo", arguments, folder)
    return Record(setup, _tracks(setup, folder / _MOTION))


def _tracks(setup: Setup, path: Path) -> dict[int, Track]:
    rows = defaultdict(list)
    for _, step in iterparse(path):
        if step.tag == "timestep":
            for sample in step:
                motion = (float(sample.attrib[name]) for name in ("odometer", "speed", "acceleration"))
                rows[int(sample.attrib["id"])].append((float(step.attrib["time"]), *motion))
            step.clear()
    tracks = {}
    for spec in setup.agents:
        if spec.id in rows:
            time, driven, speed, acceleration = np.array(rows[spec.id]).T
            vehicle = place(spec, setup.junction)
            tracks[spec.id] = Track(spec, vehicle, time, driven - spec.distance, speed, acceleration, [])
    return tracks
