"""Starts the run when every node is ready, paces it, lets vehicles in and out, and writes the results."""

from __future__ import annotations

import json
from time import monotonic

from intersection.msg import Run
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee import judge, verdict
from drivermpc_ros.evaluation.referee.collector import Collector
from drivermpc_ros.messages import Truth
from drivermpc_ros.record import Record, Setup
from drivermpc_ros.recording.folders import prepare_out, write_new
from drivermpc_ros.report.outputs import write_outputs
from drivermpc_ros.ros.bringup.computers import Computers
from drivermpc_ros.ros.bringup.graph import is_emulated, node_list
from drivermpc_ros.ros.bringup.liveness import Liveness
from drivermpc_ros.ros.bringup.on_road import OnRoad
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import SAME_INSTANT, RunNode, Status
from drivermpc_ros.ros.common.convert import ros_time, to_message, to_stamp
from drivermpc_ros.ros.common.options import own_agents
from drivermpc_ros.ros.common.ports import Inbox, Inboxes, Outlet
from drivermpc_ros.ros.common.process import INTERRUPTED
from drivermpc_ros.sim.setup import load_setup
from drivermpc_ros.wire import from_message

_NOTICE = 0.5
"""Seconds between the word to start and run time zero."""
_STALL = 60.0


class RefereeNode(RunNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        if not self.options.out:
            self.out = prepare_out(None, self.setup.scenario.name, self.setup)
        own = own_agents(self.options, self.setup)
        nodes = node_list(self.options, self.setup)
        self._liveness = Liveness(
            self.root + node.full_name for node in nodes if node.executable != "referee"
        )
        self._on_road = OnRoad(self.setup, own)
        self._computers = Computers(self) if self.options.own else None
        # Real cars are advised whoever else has come. Emulated ones wait, or they would cross alone.
        self._awaited = [spec.id for spec in self.setup.agents] if any(map(is_emulated, own)) else []
        self._period = self.setup.parameters.shared.mpc.period
        self._run = Run()
        self._collector: Collector | None = None
        self._instant, self._progress = 0, monotonic()
        self._owed: set[tuple[str, int]] = set()
        """Lockstep: the messages that the present instant still lacks, by topic and vehicle."""
        self._senders: list[int] = []
        self._moving = False
        self._told: dict[int, float] = {}

        notify = self._try_pace if self.lockstep else None
        self._outlet = Outlet(self, topics.RUN)
        self._sumos = Outlet(self, topics.TRUTH) if self.setup.scenario.needs_sumo else None
        self._heartbeats = Inbox(self, topics.HEARTBEAT)
        self._truth = Inbox(self, topics.TRUTH, notify=notify)
        self._steps = Inboxes(self, topics.STEP, notify=notify)
        self._shown = Inboxes(self, topics.SHOWN, notify=notify)
        if self.lockstep:
            self._clock_outlet = Outlet(self, topics.CLOCK)
        self.every(0.1, self._watch)

    def load(self) -> Setup:
        """Of the nodes, only this one checks road and model."""
        return self.options.load(load_setup)

    def waiting_for(self) -> str:
        return self._run.text if self._run.phase == Run.PHASE_WAITING else "its first look at the nodes"

    def hear(self, run: Run) -> None:
        """It does not take orders, not even its own."""

    def diagnose(self) -> Status | None:
        return self._computers.status() if self._computers else None

    def close(self) -> None:
        if self.exit_status is None:
            self._read_heartbeats()
            fault = self._liveness.fault()  # Ctrl-C reaches the others too, which is no fault of theirs.
            self._end(fault if fault and not fault.endswith(INTERRUPTED) else INTERRUPTED)
            self.exit_status = 0
        self._on_road.others.close()

    def _say(self, phase: int, text: str = "") -> None:
        run = self._run
        run.phase, run.text, run.start = phase, text[:2000], ros_time(self.start)
        run.header.stamp = to_stamp(self._instant * self._period, self.start)
        run.active, run.hosted = self._on_road.active, self._on_road.hosted(self._instant * self._period)
        run.truths = [to_message(truth, self.start) for truth in self._on_road.truths]
        run.senders = self._senders
        run.walkers = [to_message(walker, self.start) for walker in self._on_road.others.walkers]
        run.sumo_collisions = [number for pair in self._on_road.others.collisions or () for number in pair]
        if self._collector is not None:
            self._collector.add_run(run)
        if phase in (Run.PHASE_WAITING, Run.PHASE_RUNNING):
            self._steps.follow(set(run.hosted))
            self._shown.follow(set(run.hosted))
        self._outlet.publish(run)

    def _read_heartbeats(self) -> None:
        for heartbeat in self._heartbeats.messages():
            self._liveness.hear(heartbeat)

    def _watch(self) -> None:
        self._read_heartbeats()
        if self.exit_status is not None:
            return
        if fault := self._liveness.fault():
            self._end(fault)
        elif not self.started:
            self._try_start()
        elif self.lockstep and monotonic() - self._progress > _STALL:
            topic, vehicle = min(self._owed)
            self._end(f"lockstep has waited {_STALL:g} s for vehicle {vehicle} on the topic {topic}")

    def _try_start(self) -> None:
        if self.count_publishers(self.topic_name(topics.RUN)) > 1:
            raise InputError("another run is going on in this ROS domain; set ROS_DOMAIN_ID to a free id")
        waiting = self.clock_awaited() or self._liveness.waiting_for()
        if not waiting and self._computers is not None:
            if not self._computers.ready:
                self._computers.ready = True
                self._computers.announce()
            if missing := self._computers.missing(self._awaited):
                waiting = f"the computer of vehicle {', '.join(map(str, missing))}"
        if waiting:
            if waiting[:2000] != self._run.text:
                self._say(Run.PHASE_WAITING, waiting)
            return
        self.start = 0 if self.lockstep else self.get_clock().now().nanoseconds + round(_NOTICE * 1e9)
        self.started, self._collector = True, Collector(self.setup, self.start)
        self._open(0)
        if self.lockstep:
            self._clock_outlet.publish(Clock())
        else:  # Half a period ahead, so that those who enter are on the road in time.
            self.at_instants(self._period, lambda instant: self._open(instant + 1), lag=self._period / 2)

    def _collect(self) -> None:
        assert self._collector is not None
        now = self._instant * self._period - SAME_INSTANT
        for message in self._truth.messages():
            truth = from_message(Truth, message, self.start)
            if self._on_road.see(truth):
                self._collector.add_truth(message)
                if truth.stamp > now:
                    self._owed.discard(("truth", truth.vehicle))
        for vehicle, message in self._steps.messages():
            self._collector.add_step(vehicle, message)
            self._owed.discard(("step", vehicle))
            if self.lockstep and message.sent:
                self._senders.append(vehicle)
        for vehicle, message in self._shown.messages():
            self._collector.add_shown(vehicle, message)
            self._owed.discard(("shown", vehicle))

    def _open(self, instant: int) -> None:
        """Let vehicles out and in at a control instant and announce it, or end the run."""
        if self.exit_status is not None:
            return
        self._instant, time = instant, instant * self._period
        self._collect()
        self._on_road.advance(time)
        self._tell_of_sumos()
        if self._on_road.finished(time if self.lockstep else self.time()):
            self._end()
            return
        self._on_road.update(time)
        self._tell_of_sumos()
        self._say(Run.PHASE_RUNNING)
        if self.lockstep:
            self._senders, self._moving, self._progress = [], False, monotonic()
            self._owed = {(topic, vehicle) for topic in ("step", "shown") for vehicle in self._on_road.active}
            if not self._owed:  # An empty road sends nothing that would wake this node.
                self.executor.create_task(self._try_pace)

    def _tell_of_sumos(self) -> None:
        """The cars that SUMO drives have no node that could. Each truth goes out once."""
        for truth in self._on_road.others.truths if self._sumos else ():
            if self._told.get(truth.vehicle) != truth.stamp and self._sumos and self._collector:
                self._told[truth.vehicle] = truth.stamp
                self._sumos.publish(message := to_message(truth, self.start))
                self._collector.add_truth(message)

    def _try_pace(self) -> None:
        """Lockstep: when all controllers have stepped, /clock moves on; when all cars have, they step."""
        if not self.started or self.exit_status is not None:
            return
        self._collect()
        if not self._owed and not self._moving:
            self._instant, self._moving = self._instant + 1, True
            self._owed = {("truth", vehicle) for vehicle in self._on_road.active}
            self._clock_outlet.publish(Clock(clock=to_stamp(self._instant * self._period, self.start)))
        if not self._owed:
            self._open(self._instant)

    def _end(self, fault: str = "") -> None:
        """The others hear of the end first, so that no display keeps its advice while files are written."""
        self.exit_status = 3 if fault else 0
        record = None
        if self._collector is not None:
            self._collect()
            record = self._collector.record(fault)
        if fault or record is None:
            self._say(Run.PHASE_FAILED, fault)
        else:
            summary = judge(record, near_misses=False)
            self._run.passed, self.exit_status = summary.passed, 0 if summary.passed else 1
            self._say(Run.PHASE_ENDED, verdict(summary, self.out))
        if record is not None and record.tracks:
            self._write(record)
        elif fault != INTERRUPTED:
            self.get_logger().error(fault or "no vehicle was seen")
        self._outlet.publisher.wait_for_all_acked(Duration(seconds=0.3))

    def _write(self, record: Record) -> None:
        if self._computers is not None:
            content = {"format": 1, "vehicles": self.options.own, "start": self.start / 1e9}
            content["clock_offsets"] = self._computers.offsets()
            write_new(self.out / "computer.json", json.dumps(content, indent=2) + "\n")
        print(verdict(write_outputs(record, self.out), self.out), flush=True)
