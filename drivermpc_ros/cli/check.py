"""`drivermpc check`: open a car's devices as the bridge does, show its signals, and say what is wrong."""

from __future__ import annotations

import argparse
import os
import time
from contextlib import ExitStack
from math import inf, isnan
from pathlib import Path

from drivermpc_ros.config.files import load_scenario
from drivermpc_ros.config.keys import describe_keys
from drivermpc_ros.config.vehicle import VehicleFile
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Health, State
from drivermpc_ros.road.junction import Georeference, built_in_junction
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.rig import BenchRig
from drivermpc_ros.units import KMH
from drivermpc_ros.vehicle.bridge import Bridge, check_sources, check_vehicle
from drivermpc_ros.vehicle.car import Car, load_car
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, SpeedReading
from drivermpc_ros.vehicle.rig_ports import on_rig, rig_folder
from drivermpc_ros.vehicle.sources import Replay

_PERIOD = 0.02
_RIG_SPEED = 10.0
_RIG_PLACE = Georeference("+proj=tmerc +lat_0=0 +lon_0=0 +datum=WGS84")
_SLOW_SPEED = 5.0
_FIX_LIFE = 3.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vehicle", type=Path, metavar="FILE", help="the vehicle file")
    parser.add_argument("--scenario", help="also place the car on the route of the agent that names FILE")
    parser.add_argument(
        "--log", type=Path, help="read this recording, as fast as it goes, in place of the bus"
    )
    parser.add_argument(
        "--seconds", type=float, help="default: 10, or all of a recording; Ctrl-C ends sooner"
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = (
        f"keys of the vehicle file; see also config/vehicles/annotated.yaml:\n{describe_keys(VehicleFile)}"
    )


def run(args: argparse.Namespace) -> int:
    if args.seconds is not None and not args.seconds > 0:
        raise InputError("--seconds must be above 0")
    car = load_car(args.vehicle)
    route, georeference, distance = (
        _place(args.vehicle, args.scenario) if args.scenario else (None, None, None)
    )
    if args.log:
        car = car.with_log(args.log)
    check_sources(car)
    if any(bus.topic for bus in car.spec.buses) and not car.spec.rig:
        raise car.tree.at("bus").error("`check` reads no topics; start the bridge and read its diagnostics")
    with ExitStack() as stack:
        rig = None
        if car.spec.rig:
            folder = rig_folder(os.getpid())
            road = route or built_in_junction().find_route("south")
            rig = BenchRig(car, folder, road, georeference or _RIG_PLACE)
            stack.callback(rig.close)
            car = on_rig(car, folder)
        bridge = Bridge(car, route, georeference, distance)
        stack.callback(bridge.close)
        sent = [name for name, frame in car.spec.transmit if frame and not car.spec.buses[0].log]
        print(f"{args.vehicle} is in order. Sending: {', '.join(sent) or 'nothing'}.")
        if alignment := bridge.alignment:
            print(f"{'warning' if alignment.guessed else 'note'}: {alignment}")
        elapsed, state = _watch(bridge, args.seconds, rig, distance or 0.0)
        problems = _problems(car, bridge, elapsed, state, placed=route is not None)
    print(", ".join(f"{source.name}: {source.received} received" for source in bridge.sources))
    for cause, count in bridge.dropped().items():
        print(f"dropped {count}: {cause}")
    for source in bridge.sources:
        for warning in source.warnings:
            print(f"warning: {warning}")
    if 0 < (rate := bridge.counts[SpeedReading] / elapsed) < _SLOW_SPEED:
        print(f"note: the speed comes only {rate:.1f} times a second, so a lost link is noticed late")
    if car.spec.gnss and car.spec.gnss.topic:
        print("note: the GNSS topic was not checked; start the bridge and read its diagnostics")
    print("\n".join(f"problem: {problem}" for problem in problems) or "All signals are there.")
    return 1 if problems else 0


def _place(path: Path, name: str) -> tuple[Route, Georeference | None, float]:
    scenario = load_scenario(name)
    junction = load_junction(scenario.intersection)
    for agent in scenario.agents:
        if agent.vehicle and agent.vehicle.samefile(path):
            check_vehicle(path, junction)
            return place(agent, junction).route, junction.georeference, agent.distance
    raise InputError(f"{name}: no agent has `vehicle: {path}`")


def _watch(
    bridge: Bridge, seconds: float | None, rig: BenchRig | None, distance: float
) -> tuple[float, State]:
    """Print a line a second. Gives the time that passed, and the last state."""
    log = bridge.sources[0] if isinstance(bridge.sources[0], Replay) else None
    seconds = seconds or (inf if log else 10.0)
    start, now, lines = time.monotonic(), 0.0, 0
    state = bridge.step(now)
    try:
        while now < seconds and not (log and log.ended):
            if log:
                now = max(now + _PERIOD, log.next_due - 1.0)
            else:
                time.sleep(_PERIOD)
                now = time.monotonic() - start
            if rig:
                rig.speak(now, _RIG_SPEED * now - distance, _RIG_SPEED, 0.0)
            state = bridge.step(now)
            if now >= lines + 1:
                lines = int(now)
                print(_line(bridge, state), flush=True)
    except KeyboardInterrupt:
        print()
    return max(now, _PERIOD), state


def _line(bridge: Bridge, state: State) -> str:
    if isnan(state.speed):
        return f"{state.stamp:5.0f} s  " + "; ".join([bridge.problem, *bridge.faults()])
    text = f"{state.stamp:5.0f} s  {state.speed / KMH:5.1f} km/h  {state.acceleration:+5.2f} m/s²"
    if not bridge.tracker.measures_acceleration(state.stamp):
        text += " (estimated)"
    if isinstance(fix := bridge.latest.get(Fix), Fix) and state.stamp - fix.time <= _FIX_LIFE:
        text += f"  fix {fix.latitude:.6f}, {fix.longitude:.6f}"
    if state.health == Health.OK:
        text += f"  position {state.position:.1f} ± {state.position_sigma:.1f} m"
        if bridge.alignment and bridge.alignment.guessed:
            text += " (if the guessed offset is right)"
    elif bridge.tracker.route is not None:
        text += f"  {bridge.problem}"
    return text


def _problems(car: Car, bridge: Bridge, now: float, state: State, placed: bool) -> list[str]:
    spec = car.spec
    found = [fault for fault in bridge.faults() if not fault.endswith(Replay.ENDED)]
    if not bridge.counts[SpeedReading]:
        if spec.speed.obd and not spec.transmit.obd:
            found.append(
                "no OBD-II speed: a car answers only when asked, so add `transmit: {obd: {rate: 10}}`"
            )
        elif any(source.received for source in bridge.sources[: len(spec.buses)]):
            found.append("frames arrive, but no speed: is it the right bus, channel and DBC?")
        else:
            found.append("no frames: check the wiring, the bit rate and the ignition")
    elif isnan(state.speed) or (placed and state.health != Health.OK and not (spec.gnss and spec.gnss.topic)):
        found.append(bridge.problem)
    if spec.acceleration and bridge.counts[SpeedReading] and not bridge.counts[AccelerationReading]:
        found.append(f"no acceleration from {' and '.join(spec.acceleration.signal)}")
    if spec.gnss and not spec.gnss.topic:
        if (fix := bridge.latest.get(Fix)) is None:
            found.append("no GNSS fix: check the port, the baud rate and the view of the sky")
        elif now - fix.time > _FIX_LIFE:
            found.append(f"no GNSS fix for {now - fix.time:.0f} s")
    return found + [bridge.tracker.warning] * bool(bridge.tracker.warning)
