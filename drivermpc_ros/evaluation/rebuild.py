"""A run's record from its recording, put together as the referee does it live."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import inf

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee.collector import Collector
from drivermpc_ros.record import Record
from drivermpc_ros.recording.reader import Recording
from drivermpc_ros.wire import nanoseconds, run_time

RUN, TRUTH, STEP, SHOWN, INPUTS = (
    f"intersection/msg/{name}" for name in ("Run", "Truth", "Step", "Shown", "Inputs")
)


@dataclass(frozen=True)
class Course:
    """What the referee said of the run."""

    start: int
    """Run time zero, in nanoseconds of ROS time."""
    broke_off: str
    last_seen: dict[int, float]
    """When the referee last saw each vehicle that was still driving. The recording may go on a little."""


def read_course(recording: Recording) -> Course:
    if recording.on_board:
        raise InputError(f"{recording.path}: it was recorded on board, so it holds no run; use `report`")
    start, last = None, None
    for _, _, last in recording.messages([RUN]):
        if start is None and last.phase == last.PHASE_RUNNING:
            start = nanoseconds(last.start)
    if start is None or last is None:
        raise InputError(f"{recording.path}: the recording ends before the run begins")
    if last.phase in (last.PHASE_ENDED, last.PHASE_FAILED):
        seen = {truth.vehicle: run_time(truth, start) for truth in last.truths}
        return Course(start, last.text if last.phase == last.PHASE_FAILED else "", seen)
    how = "is damaged from" if recording.damaged else "ends at"
    return Course(start, f"the recording {how} {run_time(last, start):.1f} s", {})


def vehicle_of(topic: str) -> int:
    """The id in a topic's namespace; 0, which no vehicle has, without one."""
    found = re.search(r"/vehicle_(\d+)/", topic)
    return int(found[1]) if found else 0


def rebuild(recording: Recording) -> Record:
    course = read_course(recording)
    collector = Collector(recording.setup, course.start)
    for topic, kind, message in recording.messages([TRUTH, STEP, SHOWN, RUN]):
        if kind == RUN:
            collector.add_run(message)
            continue
        vehicle = message.vehicle if kind == TRUTH else vehicle_of(topic)
        if run_time(message, course.start) > course.last_seen.get(vehicle, inf):
            continue
        if kind == TRUTH:
            collector.add_truth(message)
        elif kind == STEP:
            collector.add_step(vehicle, message)
        else:
            collector.add_shown(vehicle, message)
    return collector.record(course.broke_off)
