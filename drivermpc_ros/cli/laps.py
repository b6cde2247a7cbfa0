"""`drivermpc laps`: on-board stacks drive laps against emulated cars, without hardware."""

from __future__ import annotations

import argparse
from dataclasses import replace
from math import inf
from pathlib import Path

from drivermpc_ros.cli.options import add_onboard_arguments, require_ros
from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.files import load_parameters, read_car
from drivermpc_ros.errors import InputError
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.recording.folders import prepare_out
from drivermpc_ros.sim.track import Stack, TrackCar, other_cars

_RANGES = {
    "others": (0, 50),
    "seed": (0, inf),
    "wrong_turns": (0, 1),
    "soak": (0.001, 1e4),
    "seconds": (1, inf),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cars", nargs="*", default=["car_1", "car_2"], metavar="CAR", help="default: car_1 and car_2")
    add("--others", type=int, default=2, metavar="N", help="emulated cars beside them (default: 2)")
    add("--wrong-turns", type=float, default=0.0, metavar="SHARE", help="how often a driver turns wrongly")
    add("--seed", type=int, default=0, metavar="N", help="of the drivers and their arms")
    add("--seconds", type=float, help="end after this long; default: at Ctrl-C")
    add(
        "--soak",
        type=float,
        metavar="HOURS",
        help="drive this long in emulated time, without ROS; exit with 1 after an overlap or a deadlock",
    )
    add_onboard_arguments(parser, "a new one in runs/")


def run(args: argparse.Namespace) -> int:
    for name, (low, high) in _RANGES.items():
        if (value := getattr(args, name)) is not None and not low <= value <= high:
            raise InputError(f"--{name.replace('_', '-')} must be from {low:g} to {high:g}")
    files, parameters = [read_car(name) for name in args.cars], load_parameters(args.params)
    cars = [car for car, _ in files]
    _check(cars, args.cars)
    setups = [car_setup(car, tree, parameters) for car, tree in files]
    others = other_cars(cars, args.others)
    setups += [car_setup(car, None, parameters) for car in others]
    bodies = [
        TrackCar(car, replace(setup, seed=args.seed), args.wrong_turns)
        for car, setup in zip([*cars, *others], setups, strict=True)
    ]
    stacks = [Stack(body, Pilot(body.car, setup)) for body, setup in zip(bodies, setups, strict=True)]
    if args.soak:
        return _soak(stacks, args.soak, prepare_out(args.out, "soak"))
    require_ros("laps", "`--soak` works without ROS.")
    from drivermpc_ros.ros.bringup.laps import run_laps

    own = dict(zip(args.cars, bodies, strict=False))
    given = {"params_file": args.params, "listen": args.listen}
    return run_laps(own, stacks[len(cars) :], given, prepare_out(args.out, "laps"), args.seconds or inf)


def _check(cars: list[CarFile], names: list[str]) -> None:
    for index, (car, name) in enumerate(zip(cars, names, strict=True)):
        if car.intersection != cars[0].intersection:
            raise InputError(f"{name}: intersection: it differs from that of {names[0]}")
        for key in ("link", "port", "junction"):
            if getattr(car.v2v, key) != getattr(cars[0].v2v, key):
                raise InputError(f"{name}: v2v.{key}: it differs from that of {names[0]}")
        if car.id in [other.id for other in cars[:index]]:
            raise InputError(f"{name}: id: another car has the id {car.id} too")
        if car.odometry is None and car.vehicle is None:
            raise InputError(f"{name}: the track feeds `odometry`, or a `vehicle` with a `rig` and `gnss`")


def _soak(stacks: list[Stack], hours: float, out: Path) -> int:
    from drivermpc_ros.evaluation.soak import STUCK, soak

    print("Hours  Crossings  Urgent  Take over  Wrong turns  Overlaps  Longest (s)  Memory (MB)  Objects")
    for t in soak(stacks, hours, out):
        counts = f"{t.crossings:10} {t.urgent:7} {t.handed_over:10} {t.wrong_turns:12} {t.overlaps:9}"
        print(f"{t.hours:5.2f} {counts} {t.longest:12.0f} {t.megabytes:12.1f} {t.objects:8}", flush=True)
    print(f"The advice of each crossing is in {out}")
    return 1 if t.overlaps or t.longest > STUCK else 0
