"""drivermpc sumo: a scenario's traffic under our controller and under SUMO's junction rules."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from drivermpc_ros.cli.options import add_run_arguments, setup_from
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.scenario import Scenario, Traffic
from drivermpc_ros.config.tree import Node
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.sumo.figures import TrafficFigures, figures, sumo_figures
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.folders import prepare_out, write_new
from drivermpc_ros.road.maps.tools import run_program
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

_HEADER = """\
| Per hour and arm | Control | Vehicles | Not through | Overlaps | Time lost (s) | 95th percentile (s) \
| Stops per vehicle | Through per hour | Longest (s) | Drivers with BRAKE NOW |
|---|---|---|---|---|---|---|---|---|---|---|"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.set_defaults(scenario="traffic")
    parser.add_argument(
        "--rates", nargs="+", metavar="N", help="vehicles per hour and arm, one comparison each"
    )
    parser.add_argument("--duration", metavar="SECONDS", help="how long vehicles arrive")


def run(args: argparse.Namespace) -> int:
    setups = _setups(args)
    version = run_program("sumo", ["--version"], Path()).splitlines()[0]
    result = prepare_out(args.out, "sumo") / "sumo.json"
    if result.exists():
        raise InputError(
            f"--out {result.parent}: it holds an earlier run's {result.name}; name another folder"
        )
    print(_HEADER, flush=True)
    rows: list[dict[str, Any]] = []
    failed = False
    for setup in setups:
        assert setup.scenario.traffic is not None
        rate = setup.scenario.traffic.vehicles_per_hour
        theirs = list(sumo_figures(setup))  # First, since it is quick and may fail.
        ours = figures(setup.controller, simulate(setup))
        failed |= bool(ours.overlaps or ours.not_through)
        for row in (ours, *theirs):
            print(_line(rate, row), flush=True)
            rows.append({"vehicles_per_hour": rate, **asdict(row)})
    about = {"format": 1, "sumo": version, "seed": setups[0].seed, "duration": setups[0].scenario.duration}
    write_new(result, json.dumps({**about, "rows": rows}, indent=2) + "\n")
    print(f"\n{version}. SUMO's drivers are a different model from ours. Written to {result}.")
    return int(failed)


def _setups(args: argparse.Namespace) -> list[Setup]:
    base = setup_from(args)
    scenario, traffic = base.scenario, base.scenario.traffic
    if traffic is None:
        raise InputError(f"{args.scenario}: this command needs a scenario with `traffic`, not with `agents`")
    if args.duration is not None:
        duration = build(Node({"duration": Node(args.duration, key="--duration")}), Scenario).duration
        scenario = scenario.model_copy(update={"duration": duration})
    rates = [
        build(Node({"vehicles_per_hour": Node(rate, key="--rates")}), Traffic) for rate in args.rates or ()
    ]
    flows = [traffic.model_copy(update={"vehicles_per_hour": rate.vehicles_per_hour}) for rate in rates]
    worlds = [scenario.model_copy(update={"traffic": flow}) for flow in flows or [traffic]]
    return [
        load_setup(world, controller=base.controller, params=args.params, seed=base.seed) for world in worlds
    ]


def _line(rate: float | dict[str, float], row: TrafficFigures) -> str:
    def shown(value: float | None, digits: int = 0) -> str:
        return "–" if value is None else f"{value:.{digits}f}"

    cells = [
        "by arm" if isinstance(rate, dict) else f"{rate:g}",
        row.control,
        *map(shown, (row.vehicles, row.not_through, row.overlaps)),
        shown(row.mean_time_lost, 2),
        shown(row.p95_time_lost, 1),
        shown(row.stops_per_vehicle, 2),
        shown(row.throughput),
        shown(row.longest_time_lost, 1),
        shown(row.alarms),
    ]
    return f"| {' | '.join(cells)} |"
