"""`drivermpc track`: the trackside station, which runs a test plan against one real car."""

from __future__ import annotations

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from drivermpc_ros.cli.options import add_onboard_arguments, require_ros
from drivermpc_ros.config.files import read_car
from drivermpc_ros.config.keys import describe_keys
from drivermpc_ros.config.parameter_file import read_parameter_file
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.plan import TrackPlan, read_plan
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.hints import command, counted
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.report.day import laps_table
from drivermpc_ros.report.table import print_table
from drivermpc_ros.road.description import tell_rules
from drivermpc_ros.sim.setup import check_tuning
from drivermpc_ros.sim.track import TrackCar
from drivermpc_ros.station.setup import station_setup

if TYPE_CHECKING:
    from drivermpc_ros.ros.bringup.track import Rehearsal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("plan", metavar="PLAN", help="a test plan, or a shipped one's name")
    add("--rehearse", metavar="CAR", help="also run this car file's nodes, behind an emulated driver")
    add_onboard_arguments(parser, "a new one in runs/; give it again to go on with a day")
    add("--rviz", choices=("auto", "true", "false"), default="false", help="start RViz too (default: false)")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = (
        f"keys of the test plan (docs/test-day.md has those of a case):\n{describe_keys(TrackPlan)}"
    )


def run(args: argparse.Namespace) -> int:
    (plan, tree), tuning = read_plan(args.plan), read_parameter_file(args.params)
    setup = station_setup(plan, tree, tuning.parameters)
    tell_rules(setup.junction)
    check_tuning(tuning, plan.controller)
    if args.rehearse:
        _check_car(args.rehearse, plan)
    require_ros("track", "")
    from drivermpc_ros.ros.bringup.graph import rviz_command
    from drivermpc_ros.ros.bringup.track import run_track
    from drivermpc_ros.ros.common.options import RunOptions

    viewer, out = rviz_command(args.rviz, RunOptions()), prepare_out(args.out, plan.name)
    car = _rehearsal(args, plan, tuning.parameters, out) if args.rehearse else None
    station, was_interrupted = run_track(plan, tree, setup, out, args.listen or "", viewer, car)
    if station.journal.problem:
        raise RunError(f"the last laps are not saved: {station.journal.problem}")
    print_table(laps_table(station.journal.laps))
    counts = Counter(lap.verdict for lap in station.journal.laps)
    verdict = "FAILED" if counts["failed"] else "PASSED"
    if station.pending:
        verdict = f"NOT FINISHED, with {counted(len(station.pending), 'case')} left"
    print(f"\n{verdict}: " + ", ".join(f"{counts[v]} {v}" for v in ("passed", "failed", "invalid")) + ".")
    print(f"For the day's report: {command('report')} {out}" + " and the car's folder" * (car is None))
    return 130 if was_interrupted else 1 if counts["failed"] else 0


def _check_car(name: str, plan: TrackPlan) -> None:
    car, tree = read_car(name)
    if car.id != plan.car:
        raise tree.at("id").error(f"the plan is for car {plan.car}")
    if car.station not in (None, plan.station):
        raise tree.at("station").error(f"the plan's station is {plan.station}")
    if car.intersection != plan.intersection:
        raise tree.at("intersection").error("it differs from that of the plan")
    for key in ("link", "port", "junction", "btp"):
        if getattr(car.v2v, key) != getattr(plan.v2v, key):
            raise tree.at("v2v", key).error("it differs from that of the plan")
    if plan.has_cam_cars and not car.v2v.read_cams:
        raise tree.at("v2v", "read_cams").error("the plan has cars that send only CAMs, so this must be true")
    if car.odometry is None and car.vehicle is None:
        raise InputError(f"{name}: a rehearsal feeds `odometry`, or a `vehicle` with a `rig` and `gnss`")


def _rehearsal(args: argparse.Namespace, plan: TrackPlan, parameters: Parameters, out: Path) -> Rehearsal:
    from drivermpc_ros.ros.bringup.onboard import prepare_car
    from drivermpc_ros.ros.bringup.track import Rehearsal

    given = {"params_file": args.params, "listen": args.listen, "out": out / f"vehicle_{plan.car}"}
    graph, (car, tree) = prepare_car({**given, "car": args.rehearse}, on_track=True), read_car(args.rehearse)
    return Rehearsal(TrackCar(car, replace(car_setup(car, tree, parameters), seed=plan.seed)), graph)
