"""What all nodes share: the run's options, its time and phases, heartbeats and diagnostics."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import floor, inf
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from intersection.msg import Heartbeat, Run
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.timer import Timer

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.keys import Key, flatten, keys, with_values
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.config.tree import plain
from drivermpc_ros.config.values import nearest
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.onboard.setup import car_folder
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.common import parameters, topics
from drivermpc_ros.ros.common.car_options import OF_EXPERIMENTS, car_values, is_on_board, take_car
from drivermpc_ros.ros.common.convert import ros_time
from drivermpc_ros.ros.common.options import RunOptions, read_options
from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.ros.common.waiting import WaitLog
from drivermpc_ros.wire import nanoseconds, run_time

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
SAME_INSTANT = 1e-6
"""Seconds. Stamps are whole nanoseconds, so two that mean the same instant differ by less."""

_HEARTBEAT_PERIOD = 0.5
_LARGEST_CLOCK_STEP = 0.25
_SIM_POLL = 0.005
"""Seconds between looks at a /clock, whose pace is not known."""
_IDLE = 1.5
"""Seconds without a step, after which a node's diagnostics are stale."""
_CAR = Key("car", "", False, "", "A car file. The node then runs on board.", False, {}, ())


class Status(NamedTuple):
    """A node's entry in /diagnostics."""

    level: bytes
    message: str
    values: dict[str, object]


class RunNode(PortNode):
    """A node of a run. Subclasses make their ports in `__init__` and override the hooks that they need.

    With a `host` it lives in that node's process, which then speaks to the referee for it.
    With a `car` it runs on board: it starts by itself, never ends, and takes a step of the clock in stride.
    """

    logs_waits: ClassVar[bool] = True
    boards: ClassVar[bool] = False
    """It can run on board."""
    runs_alone: ClassVar[bool] = False
    """It does so unless it is told of an experiment, with the car's keys as its parameters."""
    stand_in_id: ClassVar[int | None] = None
    """The id that it then takes where none is given."""

    def __init__(self, name: str, host: RunNode | None = None, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.host = host
        self.overrides: dict[str, Any] = host.overrides if host else parameters.take_overrides(self)
        self.car: CarFile | None = None
        self.options: RunOptions
        self.setup: Setup
        if host is not None:
            self.options, self.setup = host.options, host.setup
        elif self.boards and is_on_board(self.overrides, self.runs_alone):
            self._board()
        else:
            self.options = self._declare_options()
            self.setup = self.load()
        self.lockstep = self.options.clock == "lockstep"
        self.out = car_folder(self.car, self.options.out) if self.car else Path(self.options.out)
        self.computer = self.options.namespace
        last_part = r"/\w*$" if self.car else r"(/vehicle_\d+|/computer_\d+|/)$"
        self.root = re.sub(last_part, "", self.get_namespace())
        self.acted: float | None = None
        """When it last did its periodic work, on the monotonic clock."""
        self.started = False
        self.latest = Run()
        """The referee's last word."""
        self.exit_status: int | None = None
        """Setting this ends the process."""
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = Outlet(self, topics.DIAGNOSTICS)
        self.every(1.0, self._publish_diagnostics)
        self._waits = WaitLog(self.get_logger().warning)
        if self.car is not None:
            self._starter: Timer = self.every(0.1, self._start_alone)
        elif host is None:
            self._clock_base = time.time() - time.monotonic()
            self._heartbeat = Outlet(self, topics.HEARTBEAT)
            self._runs = Inbox(self, topics.RUN, notify=self._hear_runs)
            self.every(_HEARTBEAT_PERIOD, self.beat)

    def load(self) -> Setup:
        """Hook: the setup that `options` name."""
        return self.options.load()

    def waiting_for(self) -> str:
        """Hook: what keeps this node from being ready. Nothing moves until all return "".

        On board it is asked all the time, and only logged.
        """
        return ""

    def on_start(self) -> None:
        """Hook: `start` is known. On the wall clock, run time is still a little below zero."""

    def on_run(self, run: Run) -> None:
        """Hook: the referee has spoken: at each change of phase and each control instant."""

    def diagnose(self) -> Status | None:
        """Hook: asked once a second."""
        return None

    def close(self) -> None:
        """Hook: the process is about to end, however the run went. It may still publish."""

    def time(self) -> float:
        """Seconds of the run; minus infinity before its start is known."""
        if not self.started:
            return -inf
        return float((self.host or self).get_clock().now().nanoseconds - self.start) / 1e9

    def every(self, seconds: float, callback: Callable[[], object]) -> Timer:
        """A timer in real time, also in lockstep."""
        return self.create_timer(seconds, callback, clock=self._steady)

    def at_instants(self, period: float, callback: Callable[[int], object], lag: float = 0.0) -> Timer:
        """Outside lockstep, call back with k at run time `k * period + lag`. Missed instants are skipped."""
        last = -1

        def fire() -> None:
            nonlocal last
            instant = floor((self.time() - lag) / period)
            if instant > last or (self.car is not None and instant < last - 1):  # The clock has gone back.
                last, self.acted = instant, time.monotonic()
                callback(instant)
            if not timer.is_canceled():
                longest = _SIM_POLL if self._follows_clock else period
                wait = min((last + 1) * period + lag - self.time(), longest)
                timer.timer_period_ns = max(round(wait * 1e9), 0) + 50_000
                timer.reset()

        timer = self.every(1e-4, fire)
        return timer

    def hear(self, run: Run) -> None:
        self.latest = run
        if run.phase in (Run.PHASE_WAITING, Run.PHASE_RUNNING):
            for inboxes in self.followed:
                inboxes.follow(set(run.hosted))
        if run.phase == Run.PHASE_RUNNING:
            self._proceed(run)
        self.on_run(run)
        if run.phase in (Run.PHASE_ENDED, Run.PHASE_FAILED) and self.exit_status is None:
            self.exit_status = 0

    def beat(self, farewell: str = "") -> None:
        """Tell the referee that this process is alive or, with a `farewell`, why it ends."""
        if self.car is not None:
            return
        step = time.time() - time.monotonic() - self._clock_base
        self._clock_base += step
        is_emulated = self.lockstep or self._follows_clock
        if abs(step) > _LARGEST_CLOCK_STEP and self.started and not (is_emulated or farewell):
            raise RunError(f"the system clock jumped by {step:+.2f} s, so no stamp can be trusted")
        text = farewell or ("" if self.started else self._awaiting())
        status = Heartbeat.STATUS_STARTING if text else Heartbeat.STATUS_READY
        self.report(self.get_fully_qualified_name(), Heartbeat.STATUS_GONE if farewell else status, text)

    def _awaiting(self) -> str:
        """A node that could not hear the word to start is not ready for it."""
        waiting = self.clock_awaited() or self.waiting_for()
        return waiting or ("" if self.car or self.latest.phase else f"the referee on {self._runs.name}")

    def clock_awaited(self) -> str:
        """What to say while the node is to follow a /clock that has not come."""
        waits = self._follows_clock and not self.lockstep and not self.get_clock().now().nanoseconds
        return "/clock, since use_sim_time is set" if waits else ""

    def report(self, node: str, status: int, text: str) -> None:
        heartbeat = Heartbeat(node=node, status=status, text=text[:250])
        heartbeat.pid = os.getpid() if node == self.get_fully_qualified_name() else 0
        heartbeat.header.stamp = ros_time(time.time_ns())
        self._heartbeat.publish(heartbeat)

    def set_parameters_atomically(self, parameter_list: Sequence[Any]) -> SetParametersResult:
        """The parameter services end here, before rclpy would refuse a fixed parameter without saying why."""
        for parameter in parameter_list:
            if not self.has_parameter(parameter.name):
                continue
            switches_clock = parameter.name == "use_sim_time" and parameter.value != self._follows_clock
            if switches_clock or self.describe_parameter(parameter.name).read_only:
                reason = f"{parameter.name} cannot change while running, since the nodes were built for it"
                return SetParametersResult(successful=False, reason=f"{reason}; restart with the new value")
        return super().set_parameters_atomically(parameter_list)

    @property
    def _follows_clock(self) -> bool:
        return bool((self.host or self).get_parameter("use_sim_time").value)

    def _board(self) -> None:
        self.car, self.setup = take_car(self.overrides, self.get_namespace(), self.stand_in_id)
        fixed = [_CAR, *(key for key in keys(CarFile) if not key.live)]  # The controller has the live ones.
        parameters.declare(self, fixed, car_values(self.car) | {"car": self.overrides.pop("car", "")})
        for name in OF_EXPERIMENTS:
            self.overrides.pop(name, None)
        self.options = self._declare_options(blank=OF_EXPERIMENTS)

    def _declare_options(self, blank: Sequence[str] = ()) -> RunOptions:
        given = {name: self.overrides.pop(name) for name in RunOptions.model_fields if name in self.overrides}
        options = read_options(given)
        self._drop_foreign_overrides()
        values = options.model_dump() | dict.fromkeys(blank)
        new = {name: value for name, value in values.items() if not self.has_parameter(name)}
        parameters.declare(self, keys(RunOptions), new)
        return options

    def _drop_foreign_overrides(self) -> None:
        """A parent launch file may set parameters for all nodes. Only a slip in our groups is refused."""
        settings = [name for name in flatten(Settings()) if "." in name]
        groups = tuple(f"{name.split('.')[0]}." for name in settings)
        for name in sorted(self.overrides.keys() - settings):
            if plain(name).startswith(groups):
                with_values(Settings(), {name: self.overrides[name]})  # Refuses it, naming the nearest key.
            elif self.overrides.pop(name) != "" and name != "format":
                hint = nearest(
                    name, [*RunOptions.model_fields, *settings, *(key.name for key in keys(CarFile))]
                )
                self.get_logger().warning(
                    f"the parameter {name} is ignored" + f"; {hint}" * hint.endswith("?")
                )

    def _start_alone(self) -> None:
        """On a whole second, so that all cars step at the same instants."""
        assert self.car is not None
        if now := self.get_clock().now().nanoseconds:
            self._starter.cancel()
            start, own = ros_time(now - now % 10**9), [self.car.id]
            self.hear(Run(phase=Run.PHASE_RUNNING, start=start, active=own, hosted=own))

    def _proceed(self, run: Run) -> None:
        if not self.started:
            self.start, self.started = nanoseconds(run.start), True
            self.on_start()

    def _hear_runs(self) -> None:
        for run in self._runs.messages():
            self.hear(run)

    def _status(self) -> Status | None:
        """Also logs what the node waits for."""
        waiting = ""
        if self.host is None and (self.car is not None or not self.started):
            waiting = self._awaiting()
        if self.logs_waits and not (self.started and self.car is None):
            self._waits.update(waiting)
        status = self.diagnose()
        if status is not None and self.acted is not None and (idle := time.monotonic() - self.acted) > _IDLE:
            return Status(DiagnosticStatus.STALE, f"no step for {idle:.0f} s: the clock stands still", {})
        if status is not None and waiting:
            return status._replace(
                level=max(status.level, WARN), values={**status.values, "waiting for": waiting}
            )
        return status or (Status(WARN, f"waiting for {waiting}", {}) if waiting else None)

    def _publish_diagnostics(self) -> None:
        if (status := self._status()) is not None:
            self.publish_status(self.get_fully_qualified_name(), status)

    def publish_status(self, name: str, status: Status) -> None:
        """In /diagnostics, under the full name of this node or of one that cannot speak."""
        values = [KeyValue(key=name, value=str(value)) for name, value in status.values.items()]
        hardware = self.get_namespace().strip("/")
        array = DiagnosticArray()
        array.header.stamp = (self.host or self).get_clock().now().to_msg()
        array.status = [
            DiagnosticStatus(
                level=status.level, name=name, message=status.message, hardware_id=hardware, values=values
            )
        ]
        self._diagnostics.publish(array)


class VehicleNode(RunNode):
    """A node in the namespace /vehicle_<id>. It declares the `sections` of the settings that it reads."""

    sections: ClassVar[tuple[str, ...]] = ()

    def __init__(self, name: str, host: RunNode | None = None, **options: Any) -> None:
        super().__init__(name, host, **options)
        found = re.search(r"/vehicle_(\d+)$", self.get_namespace())
        specs = [spec for spec in self.setup.agents if self.car or (found and spec.id == int(found[1]))]
        if not specs:
            raise InputError(
                f"the namespace {self.get_namespace()} is not /vehicle_<id> of a scenario's vehicle"
            )
        self.spec: AgentSpec = specs[0]
        self.settings: Settings = self.setup.parameters.for_vehicle(self.spec.id)
        if self.overrides:
            self.settings = with_values(self.settings, self.overrides)
            tuning = self.setup.parameters
            tuning = replace(tuning, vehicles={**tuning.vehicles, self.spec.id: self.settings})
            self.setup = replace(self.setup, parameters=tuning)
        self.period = self.settings.mpc.period
        self.entered: float | None = None
        """The run time at which the vehicle is on the road. On board it always has been."""
        self.departed = False
        self._keys = {key.name: key for key in keys() if key.name.split(".")[0] in self.sections}
        parameters.declare(self, self._keys.values(), flatten(self.settings))
        self.add_on_set_parameters_callback(self._change)

    def on_enter(self, time: float) -> None:
        """Hook: the vehicle is on the road from `time` on, which on the wall clock is a little ahead."""

    def on_depart(self, time: float) -> None:
        """Hook: the vehicle leaves the run, which goes on without it."""

    def on_settings(self) -> None:
        """Hook: a live parameter has changed `settings`."""

    def _proceed(self, run: Run) -> None:
        super()._proceed(run)
        if self.entered is None and self.spec.id in run.active:
            self.entered = -inf if self.car else run_time(run, self.start)
            self.on_enter(self.entered)
        elif self.entered is not None and self.spec.id not in run.active and not self.departed:
            self.departed = True
            self.on_depart(run_time(run, self.start))

    def _change(self, changes: Sequence[Any]) -> SetParametersResult:
        try:
            values = {change.name: change.value for change in changes if change.name in self._keys}
            self.settings = with_values(self.settings, values, running=True)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.on_settings()
        return SetParametersResult(successful=True)
