"""The controller. It knows its own state, and its neighbours only through V2V messages."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any

from intersection.msg import Inputs, Run, Step

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.factory import make_occupant
from drivermpc_ros.control.feeder import Feeder
from drivermpc_ros.control.guard.envelope import Envelope, stated
from drivermpc_ros.control.world.contacts import is_copy
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Action, Decision, Mode, News, Plan, Reason, TrackedObject
from drivermpc_ros.model.stability import check_feedback_gain
from drivermpc_ros.onboard.intake import Intake
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.pauses import time_without_pauses
from drivermpc_ros.record import Setup
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import ERROR, OK, SAME_INSTANT, WARN, Status, VehicleNode
from drivermpc_ros.ros.common.convert import to_message, to_stamp
from drivermpc_ros.ros.common.locks import compiling
from drivermpc_ros.ros.common.piloting import Piloting
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.v2x.link import Link
from drivermpc_ros.wire import run_time

_LAG = 0.015
"""Seconds after its instant at which a step begins, so that the state at the instant itself has come."""


class MpcNode(VehicleNode):
    sections = ("mpc", "weights", "limits", "driver", "solver", "adaptive", "supervisor", "guard", "others")
    boards = runs_alone = True

    def __init__(self, name: str, make_link: Callable[[Setup, AgentSpec], Link], **options: Any) -> None:
        super().__init__(name, **options)
        self._piloting: Piloting | None = None
        with compiling():  # A trial, which loads the kernels.
            try:
                check_feedback_gain(self.settings)
            except InputError as error:
                raise InputError(f"mpc.feedback_gain: {error}") from None
            if self.car is None:
                make_occupant(self.setup, self.spec)
                self._rehearse_strangers()
            else:
                self._piloting = Piloting(self, self.car)
        self._link = make_link(self.setup, self.spec)
        notify = self._try_step if self.lockstep else None
        has_radio = self.setup.scenario.v2v.is_udp
        self._source = topics.HEARD if has_radio else topics.V2V
        self._radio = Outlet(self, topics.PLAN) if has_radio else None
        wanted = (
            [topics.STATE] * (self.car is None)
            + [topics.SHOWN, self._source]
            + [topics.ONE_WAY, topics.STATIONS] * has_radio
        )
        wanted += [topics.REFUSED] * (has_radio and self.car is not None)
        is_emulated = self.car is None and self.setup.scenario.is_mixed and self.spec.is_advised
        wanted += [topics.OBJECTS] * is_emulated
        self._has_sensor, self._scans = is_emulated or bool(self.car and self.car.objects), 0
        self._inboxes = {topic: Inbox(self, topic, notify=notify) for topic in wanted}
        self._advice, self._v2v = Outlet(self, topics.ADVICE), Outlet(self, topics.V2V)
        self._steps, self._inputs = Outlet(self, topics.STEP), Outlet(self, topics.INPUTS)
        self._intake = self._piloting.intake if self._piloting else Intake(self.settings)
        self._shown: list[Any] = []
        self._plans: list[News] = []
        self._one_way: list[Plan] = []
        self._last: tuple[float, Decision, float] | None = None
        self._misses = self._foreign = 0
        self._own: deque[Plan] = deque(maxlen=64)

    def waiting_for(self) -> str:
        if self._piloting is not None:
            return self._piloting.waiting_for()
        return next(
            (f"a publisher of {box.name}" for box in self._inboxes.values() if not box.has_publisher), ""
        )

    def on_start(self) -> None:
        if self._piloting is None:
            self._feeder = Feeder(make_occupant(self.setup, self.spec, epoch=self.start / 1e9))
        else:
            self._piloting.pilot.epoch = self.start / 1e9
            self._feeder = Feeder(self._piloting.pilot)

    def close(self) -> None:
        if self._piloting is not None:
            self._piloting.close()

    def on_enter(self, time: float) -> None:
        if not self.lockstep:
            self.at_instants(self.period, self._on_instant, lag=_LAG)

    def on_run(self, run: Run) -> None:
        if self.lockstep:
            self._try_step()

    def diagnose(self) -> Status | None:
        if self._last is None or self.departed or not self.spec.is_advised:
            return None
        _, decision, seconds = self._last
        advice, found = decision.advice, decision.diagnostics
        warnings = self._piloting.warnings() if self._piloting else []
        if fault := (self._piloting or self._intake).fault:
            warnings.insert(0, f"the own state: {fault}")
        sent = decision.plan and decision.plan.envelope
        if sent and sent != stated(Envelope.of(self.settings)):
            warnings.append(f"left its envelope: now +{sent.acceleration:g} and -{sent.easing:g} m/s²")
        unusual = (
            found.silent
            or warnings
            or advice.urgent
            or advice.mode in (Mode.KEEPING_PLAN, Mode.HANDED_OVER, Mode.IGNORED)
        )
        values = {
            "state": advice.mode.name,
            "reason": advice.reason.name,
            "urgent": advice.urgent,
            "other vehicle": advice.other,
            "step (ms)": f"{seconds * 1e3:.2f}",
            "deadline misses": self._misses,
            "neighbours": found.neighbours,
            "silent neighbours": found.silent,
            **{f"plans dropped: {cause}": count for cause, count in found.dropped.items()},
        }
        fails = advice.action == Action.NONE and advice.reason != Reason.NO_JUNCTION
        fails |= self._piloting is not None and self.spec.id in self._piloting.pilot.company.missing
        level = ERROR if fails else WARN if unusual else OK
        return Status(level, "; ".join([f"{advice.mode.name}: {advice.reason.name}", *warnings]), values)

    def _rehearse_strangers(self) -> None:
        """A car without the system may take any route, so the geometry of each is needed."""
        scenario, spec = self.setup.scenario, self.spec
        if (scenario.has_cam_cars or scenario.v2v.read_cams or scenario.is_mixed) and spec.is_advised:
            Pilot(CarFile(id=spec.id, length=spec.length, width=spec.width), self.setup).rehearse()

    def _read(self) -> None:
        if self._piloting is not None:
            self._piloting.poll()
        else:
            for state in self._inboxes[topics.STATE].take():
                # In lockstep, a state may come before the word that its instant has.
                self._intake.see_state(state.stamp if self.lockstep else self.time(), state)
        for scan in self._inboxes[topics.OBJECTS].take() if topics.OBJECTS in self._inboxes else ():
            self._intake.see_scan(scan.stamp, scan)  # It comes half a period before its instant.
            self._scans += 1
        self._shown += self._inboxes[topics.SHOWN].messages()
        self._plans += self._inboxes[self._source].take()
        if self._radio is not None:
            self._plans += self._inboxes[topics.STATIONS].take()
            self._one_way += self._inboxes[topics.ONE_WAY].take()

    def _on_instant(self, instant: int) -> None:
        time = instant * self.period
        if self.entered is not None and time > self.entered - SAME_INSTANT and not self.departed:
            self._read()
            self._step(time)

    def _try_step(self) -> None:
        """Lockstep: step once all that the offline loop would have given has come, over whichever topic."""
        if self.latest.phase != Run.PHASE_RUNNING or self.entered is None or self.departed:
            return
        self._read()
        time = run_time(self.latest, self.start)
        before = time - self.period - SAME_INSTANT
        first = self._last is None
        if self._last is not None and self._last[0] > time - SAME_INSTANT:
            return
        if self._intake.newest < time - SAME_INSTANT or (self._has_sensor and not self._scans):
            return
        if not first and not (self._shown and run_time(self._shown[-1], self.start) > before):
            return
        self._plans = [plan for plan in self._plans if plan.stamp > before]
        heard = {
            plan.sender
            for plan in (*self._plans, *self._one_way)
            if isinstance(plan, Plan) and before < plan.stamp < time - SAME_INSTANT
        }
        if first or (heard | {self.spec.id}).issuperset(self.latest.senders):
            self._step(time)

    def _step(self, time: float) -> None:
        shown = self._piloting.pilot.shown if self._piloting else None
        states = [to_message(state, self.start) for state in self._intake.due(time, shown)]
        inputs, self._shown = Inputs(shown=self._shown[-64:], states=states), []
        plans = self._receive(time)
        state = self._feeder.observe(inputs, self.start)
        scan, self._scans = self._intake.scan(time) if self._has_sensor else None, 0

        decision, seconds = time_without_pauses(self._feeder.agent.step, time, state, plans, scan or ())
        self._advice.publish(decision.advice)
        missed = not self.lockstep and self.time() > time + self.period
        # An instant that was skipped altogether missed its deadline too.
        missed |= self._last is not None and time - self._last[0] > 1.5 * self.period
        self._misses += missed
        self._last, self.acted = (time, decision, seconds), monotonic()

        step = Step(decision=to_message(decision, self.start), seconds=seconds, missed_deadline=missed)
        step.sent = decision.plan is not None and self._link.works(time)
        if step.sent and decision.plan is not None:
            self._own.append(decision.plan)
            self._v2v.publish(step.decision.plan[0])
        if self._radio is not None and decision.plan is not None:
            self._radio.publish(step.decision.plan[0])
        step.header.stamp = inputs.header.stamp = to_stamp(time, self.start)
        inputs.plans = [to_message(plan, self.start) for plan in plans if isinstance(plan, Plan)]
        heard = [said for said in plans if isinstance(said, TrackedObject)][-topics.STATIONS.depth :]
        inputs.heard = [to_message(said, self.start) for said in heard]
        inputs.scan = [to_message(scan, self.start)] if scan else []
        self._steps.publish(step)
        self._inputs.publish(inputs)
        if self._piloting is not None:
            self._piloting.after_step()

    def _receive(self, time: float) -> list[News]:
        """What the link delivers. In lockstep, plans of this very instant wait for the next."""
        early = [plan for plan in self._plans if self.lockstep and plan.stamp > time - SAME_INSTANT]
        for plan in self._plans:
            before_entry = self._last is None and plan.stamp < time - SAME_INSTANT
            if not (plan in early or before_entry or self._is_echo(plan)):
                self._link.receive(plan)
        self._plans = early
        if self._piloting is not None:
            refused = self._inboxes[topics.REFUSED].take() if self._radio else []
            foreign = sum(inbox.sieve.refused for inbox in self._inboxes.values() if inbox.sieve)
            refused += [Refusal(time, self.spec.id, "shared_topics")] * (foreign > self._foreign)
            self._foreign = foreign
            self._piloting.pilot.company.distrust(time, [*self._one_way, *refused])
        self._one_way = [plan for plan in self._one_way if self.lockstep and plan.stamp > time - SAME_INSTANT]
        return self._link.deliver(time)[-256:]

    def _is_echo(self, plan: News) -> bool:
        """DDS gives a sender its own messages. Any other with this id must reach the controller's checks."""
        return (
            isinstance(plan, Plan)
            and plan.sender == self.spec.id
            and any(is_copy(plan, own) for own in reversed(self._own))
        )
