"""`drivermpc laps` at work: real on-board nodes, and in this process the track that they drive on."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from math import floor
from pathlib import Path

from rclpy.clock import Clock, ClockType

from drivermpc_ros.hints import command
from drivermpc_ros.messages import News
from drivermpc_ros.ros.bringup.air import Air
from drivermpc_ros.ros.bringup.claim import claimed
from drivermpc_ros.ros.bringup.graph import second_terminal
from drivermpc_ros.ros.bringup.onboard import CarGraph, prepare_car
from drivermpc_ros.ros.bringup.processes import stop_signals
from drivermpc_ros.ros.bringup.radios import closed_dds, loopback
from drivermpc_ros.ros.bringup.respawn import Respawner, say
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.locks import compiling, free_domain
from drivermpc_ros.ros.common.odometry import to_odometry
from drivermpc_ros.ros.common.options import vehicle_namespace
from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.ros.common.process import init_ros, spinning
from drivermpc_ros.sim.rig import BenchRig
from drivermpc_ros.sim.track import Stack, TrackCar, advance
from drivermpc_ros.v2x.equipment import find_keys, run_secret
from drivermpc_ros.vehicle.car import load_car
from drivermpc_ros.vehicle.rig_ports import rig_folder

_TICK = 1 / 32


class TrackNode(PortNode):
    """The `bodies` have nodes of their own, and the `others` share only the link with them."""

    def __init__(
        self, bodies: Sequence[TrackCar], rigs: Mapping[int, BenchRig], others: Sequence[Stack]
    ) -> None:
        super().__init__("track")
        self._bodies, self._rigs, self._others = bodies, rigs, others
        self._shown = {body: Inbox(self, topics.SHOWN, body.car.id) for body in bodies}
        self._crossings = [Inbox(self, topics.CROSSING, body.car.id) for body in bodies]
        self._odometry = {
            body: Outlet(
                self, replace(topics.odometry(body.car.odometry.topic), delivery="reliable"), body.car.id
            )
            for body in bodies
            if body.car.odometry
        }
        link, ids = bodies[0].car.v2v, [stack.body.car.id for stack in others]
        keys = {number: find_keys(link, number, os.environ) for number in ids if link.is_udp}
        self._air = Air(self, link, keys) if others else None
        self._heard: dict[int, list[News]] = {number: [] for number in ids}
        self._period = bodies[0].setup.parameters.shared.mpc.period
        self.time = 0.0
        self.create_timer(_TICK / 2, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _tick(self) -> None:
        now = self.get_clock().now().nanoseconds
        if not self.start:  # Nothing moves until each car's controller and display are there.
            if all(inbox.has_publisher for inbox in (*self._shown.values(), *self._crossings)):
                self.start = now
                for stack in self._others:
                    stack.pilot.epoch = now / 1e9
                if self._air is not None:
                    self._air.start(self._bodies[0].setup, now)
            return
        before, time = self.time, floor((now - self.start) / 1e9 / _TICK) * _TICK
        if time <= before:
            return
        for body, inbox in self._shown.items():
            for shown in inbox.take():
                body.show(shown)
        self.time = time
        advance([*self._bodies, *(stack.body for stack in self._others)], time)
        for body in self._bodies:
            if body.car.odometry:
                self._odometry[body].publish(to_odometry(body.measure(), body.car.odometry, self.start))
            else:
                self._rigs[body.car.id].speak(time, 0.0, body.speed, body.acceleration)
        if self._air is not None:
            self._listen(self._air, (now - self.start) / 1e9)
            if floor(time / self._period) > floor(before / self._period):
                self._step_others(self._air)

    def _listen(self, air: Air, time: float) -> None:
        heard = air.receive(time, self._heard)
        for stack in self._others:
            plans, refused = heard[stack.body.car.id]
            self._heard[stack.body.car.id] += plans
            stack.pilot.company.distrust(time, refused)

    def _step_others(self, air: Air) -> None:
        for stack in self._others:
            number = stack.body.car.id
            plan, self._heard[number] = stack.step(self._heard[number]), []
            if plan is not None:
                air.send(plan)


def run_laps(
    cars: Mapping[str, TrackCar],
    others: Sequence[Stack],
    given: Mapping[str, object],
    out: Path,
    seconds: float,
) -> int:
    """`cars` are by the name of their file. It stays on loopback."""
    graphs = {
        body: prepare_car({**given, "car": name, "out": out / f"vehicle_{body.car.id}"}, on_track=True)
        for name, body in cars.items()
    }
    with compiling():
        for stack in others:
            stack.pilot.rehearse()
        next(iter(graphs)).rehearse()
    stops = stop_signals()
    with ExitStack() as held:
        ids = [body.car.id for body in (*graphs, *(stack.body for stack in others))]
        os.environ.update(closed_dds() | run_secret(ids) if next(iter(graphs)).car.v2v.is_udp else loopback())
        if not os.environ.get("ROS_DOMAIN_ID"):
            os.environ["ROS_DOMAIN_ID"] = str(held.enter_context(free_domain()))
        graphs = {body: held.enter_context(claimed(graph)) for body, graph in graphs.items()}
        say(second_terminal(loopback()))
        rigs = {body.car.id: make_rig(body, graph) for body, graph in graphs.items() if body.car.vehicle}
        for rig in rigs.values():
            held.callback(rig.close)
        init_ros(["--ros-args", "--disable-external-lib-logs"])
        track = TrackNode(list(graphs), rigs, others)
        executor = held.enter_context(spinning(track))
        nodes = held.enter_context(Respawner(list(graphs.values())))
        nodes.keep_until(lambda: bool(stops) or track.time > seconds, executor.spin_once)
    say(f"For a car's report: {command('report')} {next(iter(graphs.values())).parameters['out']}")
    return 0


def make_rig(body: TrackCar, graph: CarGraph) -> BenchRig:
    car = body.car
    assert car.vehicle is not None
    folder = rig_folder(vehicle_namespace(car.id), graph.parameters["out"])
    return BenchRig(load_car(car.vehicle), folder, body, body.setup.junction.georeference)
