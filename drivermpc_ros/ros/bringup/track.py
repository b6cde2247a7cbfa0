"""`drivermpc track` at work: the station, and in a rehearsal a car's nodes behind an emulated driver."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from drivermpc_ros.config.plan import TrackPlan
from drivermpc_ros.config.tree import Node
from drivermpc_ros.display.web.access import parse_listen
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.evaluation.day.journal import Journal
from drivermpc_ros.hints import command
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.bringup.claim import claimed, lock_folder
from drivermpc_ros.ros.bringup.graph import second_terminal
from drivermpc_ros.ros.bringup.laps import TrackNode, make_rig
from drivermpc_ros.ros.bringup.onboard import CarGraph
from drivermpc_ros.ros.bringup.processes import spawn, stop_all, stop_signals
from drivermpc_ros.ros.bringup.radios import check_radios, closed_dds, loopback
from drivermpc_ros.ros.bringup.respawn import Respawner, say
from drivermpc_ros.ros.bringup.station_node import StationNode
from drivermpc_ros.ros.common.locks import compiling, free_domain
from drivermpc_ros.ros.common.process import init_ros, spinning
from drivermpc_ros.sim.track import TrackCar
from drivermpc_ros.station.station import Station
from drivermpc_ros.v2x.equipment import Keys, find_keys, run_secret, watch_list

_LAST_STEPS = 3
"""Before the station ends, its virtual cars say so often that they have left."""
_MOST_INVALID = 5
"""A rehearsal gives up after so many invalid laps in a row."""


@dataclass(frozen=True)
class Rehearsal:
    body: TrackCar
    graph: CarGraph


def station_keys(
    plan: TrackPlan, tree: Node, setup: Setup, environment: Mapping[str, str]
) -> dict[int, Keys]:
    """Of the station and of each virtual car. There are none on the link `dds`."""
    if not plan.v2v.is_udp:
        return {}
    ids = [plan.station, *plan.virtual_ids]
    try:
        check_radios(setup)
    except InputError as error:
        raise tree.at("v2v").error(error) from None
    try:
        files = {plan.station: plan.v2v.key_file}
        return {number: find_keys(plan.v2v, number, environment, own=files.get(number)) for number in ids}
    except InputError as error:
        remedy = f"the station needs the keys of `{command('keys make')} {' '.join(map(str, ids))}`"
        raise tree.at("v2v").error(f"{error}; {remedy}") from None


def run_track(
    plan: TrackPlan,
    tree: Node,
    setup: Setup,
    out: Path,
    listen: str,
    viewer: list[str],
    car: Rehearsal | None,
) -> tuple[Station, bool]:
    """The station as it has ended, and whether a signal has ended it. A rehearsal stays on loopback."""
    access = None if listen == "off" else parse_listen(listen)
    with ExitStack() as held:
        _set_network(plan, held, is_local=car is not None)
        keys = station_keys(plan, tree, setup, os.environ)
        lock_folder(
            held, out, f"{out} is in use by a station that is running; stop it, or name another folder"
        )
        station = Station(plan, setup, Journal(out, plan.car, setup), say)
        if not station.pending:
            return station, False
        with compiling():
            station.rehearse()
        stops = stop_signals()
        graphs = [held.enter_context(claimed(car.graph))] if car else []
        init_ros(["--ros-args", "--disable-external-lib-logs"])
        watch = watch_list(plan.v2v, keys[plan.station][0], os.environ) if keys else None
        node = StationNode(station, keys, watch)
        executor = held.enter_context(spinning(node))
        if access is not None:
            try:
                server = Server(node.board, node.controls, access)
            except OSError as error:
                raise InputError(f"listen: cannot listen on {access.host}: {error.strerror}") from None
            held.callback(server.close)
            say(f"Operator's page: {server.access.url()}")
        if viewer:
            held.callback(stop_all, [spawn(viewer, subprocess.DEVNULL, None)])
        if car is not None:
            car.body.asked = station.asked
            rigs = {plan.car: make_rig(car.body, graphs[0])} if car.body.car.vehicle else {}
            for rig in rigs.values():
                held.callback(rig.close)
            executor.add_node(track := TrackNode([car.body], rigs, []))
            held.callback(track.destroy_node)
        nodes = held.enter_context(Respawner(graphs))

        def is_futile() -> bool:
            return car is not None and _is_futile(station)

        nodes.keep_until(lambda: bool(stops) or not station.pending or is_futile(), executor.spin_once)
        station.stop(node.time())
        last = node.steps + _LAST_STEPS
        nodes.keep_until(lambda: node.steps > last, executor.spin_once)
        node.board.refresh(node.time())
        node.board.phase = "ended"
        say(f"The station has missed {node.missed} of {node.steps} deadlines.")
        if is_futile() and not stops:
            raise RunError(f"{_MOST_INVALID} laps in a row were invalid: {station.journal.laps[-1].reason}")
    return station, bool(stops) and bool(station.pending)


def _set_network(plan: TrackPlan, held: ExitStack, is_local: bool) -> None:
    if not is_local:
        os.environ.update(closed_dds() if plan.v2v.is_udp and not plan.v2v.open_dds else {})
        return
    ids = [plan.car, plan.station, *plan.virtual_ids]
    os.environ.update(closed_dds() | run_secret(ids) if plan.v2v.is_udp else loopback())
    if not os.environ.get("ROS_DOMAIN_ID"):
        os.environ["ROS_DOMAIN_ID"] = str(held.enter_context(free_domain()))
    say(second_terminal(loopback()))


def _is_futile(station: Station) -> bool:
    """Laps that the operator has broken off do not count."""
    laps = [lap for lap in station.journal.laps if lap.began > station.epoch and not lap.was_called_off]
    return len(laps) >= _MOST_INVALID and all(lap.verdict == "invalid" for lap in laps[-_MOST_INVALID:])
