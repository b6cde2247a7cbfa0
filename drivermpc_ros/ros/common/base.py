"""What all nodes share: the run's options, its time and phases, heartbeats and diagnostics."""

from __future__ import annotations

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

from drivermpc_ros.config.keys import flatten, keys, with_values
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.common import parameters, topics
from drivermpc_ros.ros.common.convert import ros_time
from drivermpc_ros.ros.common.options import RunOptions, read_options
from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.wire import nanoseconds, run_time

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
SAME_INSTANT = 1e-6
"""Seconds. Stamps are whole nanoseconds, so two that mean the same instant differ by less."""

_HEARTBEAT_PERIOD = 0.5
_LARGEST_CLOCK_STEP = 0.25


class Status(NamedTuple):
    """A node's entry in /diagnostics."""

    level: bytes
    message: str
    values: dict[str, object]


class RunNode(PortNode):
    """A node of a run. Subclasses make their ports in `__init__` and override the hooks that they need.

    With a `host` it lives in that node's process, which then speaks to the referee for it.
    """

    def __init__(self, name: str, host: RunNode | None = None, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.host = host
        self.overrides: dict[str, Any] = host.overrides if host else parameters.take_overrides(self)
        self.options: RunOptions = host.options if host else self._declare_options()
        self.setup: Setup = host.setup if host else self.load()
        self.lockstep = self.options.clock == "lockstep"
        self.out = Path(self.options.out)
        self.computer = self.options.namespace
        self.started = False
        self.latest = Run()
        """The referee's last word."""
        self.exit_status: int | None = None
        """Setting this ends the process."""
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = Outlet(self, topics.DIAGNOSTICS)
        self.every(1.0, self._publish_diagnostics)
        if host is None:
            self._clock_base = time.time() - time.monotonic()
            self._heartbeat = Outlet(self, topics.HEARTBEAT)
            self._runs = Inbox(self, topics.RUN, notify=self._hear_runs)
            self.every(_HEARTBEAT_PERIOD, self.beat)

    def load(self) -> Setup:
        """Hook: the setup that `options` name."""
        return self.options.load()

    def waiting_for(self) -> str:
        """Hook: what keeps this node from being ready. Nothing moves until all return ""."""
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
        """On the wall clock, call back with k at run time `k * period + lag`. Missed instants are skipped."""
        last = -1

        def fire() -> None:
            nonlocal last
            if (instant := floor((self.time() - lag) / period)) > last:
                last = instant
                callback(instant)
            if not timer.is_canceled():
                timer.timer_period_ns = (
                    max(round(((last + 1) * period + lag - self.time()) * 1e9), 0) + 50_000
                )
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
        step = time.time() - time.monotonic() - self._clock_base
        self._clock_base += step
        if abs(step) > _LARGEST_CLOCK_STEP and self.started and not (self.lockstep or farewell):
            raise RunError(f"the system clock jumped by {step:+.2f} s, so no stamp can be trusted")
        text = farewell or ("" if self.started else self.waiting_for())
        status = Heartbeat.STATUS_STARTING if text else Heartbeat.STATUS_READY
        self.report(self.get_fully_qualified_name(), Heartbeat.STATUS_GONE if farewell else status, text)

    def report(self, node: str, status: int, text: str) -> None:
        heartbeat = Heartbeat(node=node, status=status, text=text[:250])
        heartbeat.header.stamp = ros_time(time.time_ns())
        self._heartbeat.publish(heartbeat)

    def set_parameters_atomically(self, parameter_list: Sequence[Any]) -> SetParametersResult:
        """The parameter services end here, before rclpy would refuse a fixed parameter without saying why."""
        for parameter in parameter_list:
            if self.has_parameter(parameter.name) and self.describe_parameter(parameter.name).read_only:
                reason = f"{parameter.name} cannot change while running, since the nodes were built for it"
                return SetParametersResult(successful=False, reason=f"{reason}; restart with the new value")
        return super().set_parameters_atomically(parameter_list)

    def _declare_options(self) -> RunOptions:
        given = {name: self.overrides.pop(name) for name in RunOptions.model_fields if name in self.overrides}
        options = read_options(given)
        misspelt = self.overrides.keys() - flatten(Settings())
        with_values(Settings(), dict.fromkeys(misspelt))  # Refuses each, naming the nearest key.
        parameters.declare(self, keys(RunOptions), options.model_dump())
        return options

    def _proceed(self, run: Run) -> None:
        if not self.started:
            self.start, self.started = nanoseconds(run.start), True
            self.on_start()

    def _hear_runs(self) -> None:
        for run in self._runs.messages():
            self.hear(run)

    def _publish_diagnostics(self) -> None:
        if (status := self.diagnose()) is None:
            return
        values = [KeyValue(key=name, value=str(value)) for name, value in status.values.items()]
        name, hardware = self.get_fully_qualified_name(), self.get_namespace().strip("/")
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
        specs = [spec for spec in self.setup.agents if found and spec.id == int(found[1])]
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
        """The run time at which the vehicle is on the road."""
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
            self.entered = run_time(run, self.start)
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
