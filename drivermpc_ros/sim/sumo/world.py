"""SUMO drives the cars without the system and the pedestrians. It sees our cars, and moves none."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.errors import RunError
from drivermpc_ros.messages import TrackedObject, Truth
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.rules import Rules, keeps_left
from drivermpc_ros.sim.sumo.files import NETWORK, departure, write_network
from drivermpc_ros.sim.sumo.library import load_libsumo, options
from drivermpc_ros.sim.sumo.walkers import TYPES, Walkers

_ONE_AT_A_TIME = RLock()
"""A process holds one simulation."""
_AS_TOLD, _HEEDLESS = 32, 55
"""Speed modes. Ours keep to no rule or limit of SUMO's. A heedless driver minds only the car ahead."""
_CORRECTED = 0.5
"""The share of its error in position that the copy of one of our cars makes up in a step."""


def control_of(rules: Rules, left_hand: bool) -> dict[str, str]:
    """The node's attributes. SUMO mirrors a network that keeps left, and with it the side that goes first."""
    if rules.kind == "major":
        return {"type": "priority_stop" if rules.stop_signs else "priority", "rightOfWay": "edgePriority"}
    if rules.kind == "all_way_stop":
        return {"type": "allway_stop"}
    is_mirrored = (rules.kind == "left_before_right") != left_hand
    return {"type": "left_before_right" if is_mirrored else "right_before_left"}


class SumoWorld:
    """At each control instant call `advance`, and then `remove` and `admit`. `close` it at the end.

    `truths` holds the cars that SUMO drives, and `collisions` the pairs that its own check has found.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup, self._period, self._time = setup, setup.parameters.shared.mpc.period, 0.0
        self.truths: dict[int, Truth] = {}
        self.walkers: list[TrackedObject] = []
        self.collisions: set[tuple[int, int]] = set()
        self._starts: dict[int, float] = {}
        """The position of each vehicle at which SUMO's odometer reads zero."""
        self._sumo, junction = load_libsumo(), setup.junction
        _ONE_AT_A_TIME.acquire()
        try:
            with TemporaryDirectory(prefix="drivermpc-sumo-") as name:
                folder = Path(name)
                write_network(
                    setup, control_of(junction.rules, keeps_left(junction.routes.values())), folder, True
                )
                (folder / "types.xml").write_text(TYPES, encoding="utf-8")
                more = ["--additional-files", str(folder / "types.xml"), "--collision.check-junctions"]
                more += ["--collision.mingap-factor", "0", "--intermodal-collision.action", "warn"]
                self._sumo.start([*options(str(folder / NETWORK), self._period, setup.seed), *more])
            self._walkers = Walkers(self._sumo, setup)
        except BaseException as error:
            _ONE_AT_A_TIME.release()
            if isinstance(error, self._sumo.TraCIException | self._sumo.FatalTraCIError):
                raise RunError(f"SUMO failed: {error}") from error
            raise

    def close(self) -> None:
        self._sumo.close()
        _ONE_AT_A_TIME.release()

    def admit(self, spec: AgentSpec) -> None:
        """Any vehicle, at the present instant. It shows in SUMO one step on."""
        sumo, name, vehicle = self._sumo, str(spec.id), place(spec, self._setup.junction)
        (edges, lane, front), way = departure(self._setup, spec), spec.speed * self._period
        lane += bool(self._setup.junction.crosswalks)  # The pavement is lane 0.
        sumo.route.add(name, edges)
        sumo.vehicle.add(
            name, name, departLane=str(lane), departPos=str(front + way), departSpeed=str(spec.speed)
        )
        sumo.vehicle.setLength(name, spec.length)
        sumo.vehicle.setWidth(name, spec.width)
        sumo.vehicle.setLaneChangeMode(name, 0)
        self._starts[spec.id] = way - spec.distance
        if spec.equipped or spec.driver.ignores_advice:
            sumo.vehicle.setSpeedMode(name, _AS_TOLD if spec.equipped else _HEEDLESS)
        if not spec.equipped:
            body = vehicle.route.name, spec.length, spec.width
            self.truths[spec.id] = Truth(self._time, spec.id, *body, -spec.distance, spec.speed, 0.0)

    def remove(self, vehicle: int) -> None:
        self._sumo.vehicle.remove(str(vehicle))
        self.truths.pop(vehicle, None)
        del self._starts[vehicle]

    def advance(self, time: float, ours: Iterable[Truth]) -> None:
        """`ours` are the newest truths of the other vehicles."""
        ours = list(ours)
        try:
            while self._time < time - self._period / 2:
                self._step(
                    self._time + self._period if time - self._time > 1.5 * self._period else time, ours
                )
        except (self._sumo.TraCIException, self._sumo.FatalTraCIError) as error:
            raise RunError(f"SUMO failed at {time:g} s: {error}") from error

    def _step(self, time: float, ours: list[Truth]) -> None:
        sumo, cars, period = self._sumo, self._sumo.vehicle, self._period
        present = set(cars.getIDList())
        for truth in ours:
            if (name := str(truth.vehicle)) in present:
                there = self._starts[truth.vehicle] + cars.getDistance(name)
                error = truth.position + truth.speed * (time - truth.stamp) - there
                error -= (cars.getSpeed(name) + truth.speed) / 2 * period
                cars.setSpeed(
                    name, max(truth.speed + _CORRECTED * error / period, 0.0) if truth.speed else 0.0
                )
        self._walkers.send(time)
        sumo.simulationStep()
        self._time, self.walkers = time, self._walkers.now(time)
        for number, was in self.truths.items():
            position, speed = self._starts[number] + cars.getDistance(str(number)), cars.getSpeed(str(number))
            change = (speed - was.speed) / period
            self.truths[number] = replace(
                was, stamp=time, position=position, speed=speed, acceleration=change
            )
        for hit in sumo.simulation.getCollisions():
            one, other = sorted((int(hit.collider), int(hit.victim)))
            self.collisions.add((one, other))
