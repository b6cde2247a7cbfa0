"""`drivermpc replay`: a recording's inputs through the controller again."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee.wording import printable
from drivermpc_ros.evaluation.replay import TOLERANCE, VehicleReplay, replay
from drivermpc_ros.messages import Action, Advice
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.folders import write_new
from drivermpc_ros.recording.reader import open_recording
from drivermpc_ros.report.table import Table, print_table
from drivermpc_ros.sim.setup import load_setup

_MOST_ROWS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="RUN", help="a run's folder, its bag or an .mcap file")
    add("--controller", metavar="NAME", help="a preset or a plug-in; default: the recorded one")
    add("--params", type=Path, metavar="FILE", help="a parameter file, in place of the recorded parameters")
    add("--out", type=Path, metavar="CSV", help="write both advices of every step to this new file")


def run(args: argparse.Namespace) -> int:
    if args.out is not None and args.out.exists():
        raise InputError(f"--out {args.out}: it exists already; name a new file")
    with open_recording(args.source) as recording:
        setup = _changed(recording.setup, args.controller, args.params)
        replays = replay(recording, setup)
    steps = [repeat for each in replays.values() for repeat in each.repeats]
    if not steps:
        raise InputError(f"{recording.path}: it holds no control step")
    controllers = f"recorded with {recording.setup.controller}, replayed with {setup.controller}"
    print(printable(f"{setup.scenario.name}: {controllers}"))
    _print_tables(replays)
    print()
    if recording.damaged:
        print("The recording is damaged; only the part before the damage was replayed.")
    for vehicle, each in replays.items():
        if each.unrecorded:
            print(f"Vehicle {vehicle}: inputs are missing at {each.unrecorded[0]:.2f} s; advice may differ.")
    if args.out is not None:
        write_new(args.out, _csv(replays))
    if differing := sum(repeat.differs for repeat in steps):
        print(f"The advice DIFFERS in {differing:,} of {len(steps):,} steps.")
        return 1
    print(f"The advice is the same, within {TOLERANCE:g} m/s, in all {len(steps):,} steps.")
    return 0


def _changed(recorded: Setup, controller: str | None, params: Path | None) -> Setup:
    if not (controller or params):
        return recorded
    # A real car's vehicle file is not in the recording, and no controller reads it.
    agents = tuple(spec.model_copy(update={"vehicle": None}) for spec in recorded.scenario.agents)
    scenario = recorded.scenario.model_copy(update={"agents": agents})
    new = load_setup(
        scenario, controller=controller or recorded.controller, params=params, seed=recorded.seed
    )
    if params is None:
        return replace(new, parameters=recorded.parameters)
    if new.parameters.shared.mpc.period != (period := recorded.parameters.shared.mpc.period):
        raise InputError(f"{params}: mpc.period: a replay keeps the recording's, which is {period:g} s")
    return new


def _print_tables(replays: Mapping[int, VehicleReplay]) -> None:
    vehicles, stretches = [], []
    for vehicle, each in replays.items():
        largest = max((repeat.difference for repeat in each.repeats), default=0.0)
        differing = sum(repeat.differs for repeat in each.repeats)
        vehicles.append([str(vehicle), str(len(each.repeats)), str(differing), f"{largest:.3f}"])
        for steps in each.stretches():
            worst = max(
                steps, key=lambda step: (step.recorded.action != step.replayed.action, step.difference)
            )
            times = (f"{step.recorded.stamp:.2f}" for step in (steps[0], steps[-1], worst))
            stretches.append([str(vehicle), *times, _words(worst.recorded), _words(worst.replayed)])
    vehicles.sort(key=lambda row: row[2] == "0")
    stretches.sort(key=lambda row: float(row[1]))
    for title, header, rows in (
        ("Vehicles", ["Vehicle", "Steps", "Differing", "Largest difference (m/s)"], vehicles),
        (
            "Where it differs",
            ["Vehicle", "From (s)", "To (s)", "Most at (s)", "Recorded", "Replayed"],
            stretches,
        ),
    ):
        if rows:
            note = f"And {len(rows) - _MOST_ROWS:,} more; --out writes every step." * (len(rows) > _MOST_ROWS)
            print_table(Table(title, note, header, rows[:_MOST_ROWS]))


def _words(advice: Advice) -> str:
    return f"{advice.speed:.2f} m/s" if advice.action is Action.SPEED else advice.action.name


def _csv(replays: Mapping[int, VehicleReplay]) -> Iterator[str]:
    yield "time,agent,recorded_action,recorded_advice,replayed_action,replayed_advice,differs\n"
    for vehicle, each in replays.items():
        for repeat in each.repeats:
            both = ",".join(f"{a.action.name},{a.speed:.4f}" for a in (repeat.recorded, repeat.replayed))
            yield f"{repeat.recorded.stamp:.3f},{vehicle},{both},{repeat.differs:d}\n"
