"""What the nodes that draw share: a board, filled from the topics only while somebody looks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from intersection.msg import Run

from drivermpc_ros.display.board import Board, Ending, Latest
from drivermpc_ros.display.lap_board import LapBoard
from drivermpc_ros.messages import TrackedObject, Truth
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import RunNode
from drivermpc_ros.ros.common.ports import Inbox, Inboxes
from drivermpc_ros.wire import from_message

_WATCH_PERIOD = 0.08
_SHARED_DEPTH = 64
"""Enough for each sender's latest message on a topic that all share."""


class Watcher(Protocol):
    """Keeps a board's violations up to date. `time` is the run time of its last update."""

    time: float

    def update(self) -> None: ...


class ViewerNode(RunNode):
    def __init__(self, name: str, make_watch: Callable[[Board], Watcher], *, all_states: bool) -> None:
        """Without `all_states`, measurements are read only where there is a real car, which has no truth."""
        super().__init__(name)
        self.board = LapBoard(self.setup) if self.car else Board(self.setup, own=self.options.own)
        # On board there is no truth, so nothing is judged.
        self._watch = None if self.car else make_watch(self.board)
        self._truths = None if self.car else Inbox(self, topics.TRUTH, depth=_SHARED_DEPTH)
        self._crossings = Inbox(self, topics.CROSSING) if self.car else None
        self._orders = Inbox(self, topics.on_link(topics.ORDER, self.car.v2v.is_udp)) if self.car else None
        sources = [topics.V2V] + [topics.HEARD, topics.ONE_WAY] * bool(self.car and self.car.v2v.is_udp)
        self._plans = [Inbox(self, topic, depth=_SHARED_DEPTH) for topic in sources]
        self._road_users = Inbox(self, topics.ROAD_USERS) if self.car else None
        wanted = [topics.ADVICE, topics.SHOWN]
        if all_states or self.car or any(spec.vehicle is not None for spec in self.setup.agents):
            wanted.append(topics.STATE)
        self._inboxes = {topic.name: Inboxes(self, topic, depth=1) for topic in wanted}

    def on_run(self, run: Run) -> None:
        """The referee's word holds the truths too, so violations are found while nobody looks."""
        if run.phase == Run.PHASE_RUNNING:
            self.board.phase = "running"
            self._read_truths(run.truths)
            if self.car is None:
                self.board.objects.put(
                    [from_message(TrackedObject, each, self.start) for each in run.walkers]
                )
            self._read(topics.STATE.name)
            if self._watch is not None:
                self._watch.update()
        elif run.phase in (Run.PHASE_ENDED, Run.PHASE_FAILED):
            text = run.text if run.phase == Run.PHASE_ENDED else f"The run broke off: {run.text}"
            self.board.ending, self.board.phase = Ending.of(run.passed, text), "ended"

    def refresh(self) -> None:
        """Bring the whole board up to date."""
        if self.board.phase != "running":
            return
        self._read_truths(self._truths.messages() if self._truths else [])
        if self._crossings is not None and isinstance(self.board, LapBoard):
            for crossing in self._crossings.take():
                self.board.follow(crossing, self._age(crossing))
            for scan in self._road_users.take() if self._road_users else ():
                self.board.objects.put(scan.objects, self._age(scan))
            for order in self._orders.take() if self._orders else ():
                if self.car and self.car.station in (None, order.sender):
                    self.board.order.put(order, abs(self._age(order)))
        for message in {
            message.sender: message for inbox in self._plans for message in inbox.messages()
        }.values():
            plan = from_message(topics.V2V.data, message, self.start)
            self.board.hear(plan, self._age(plan))
        for name in self._inboxes:
            self._read(name)
        if self._watch is not None and self.board.time - self._watch.time >= _WATCH_PERIOD:
            self._watch.update()

    def follow_displays(self) -> None:
        """Also while nobody looks, or a page that opens would take old news for a silent node."""
        if self.board.phase == "running":
            self._read(topics.SHOWN.name)
            self._read(topics.STATE.name)

    def _read(self, name: str) -> None:
        """A vehicle's topics have the names of the fields of its news."""
        for vehicle, value in self._inboxes[name].take() if name in self._inboxes else ():
            self._put(getattr(self.board.vehicles[vehicle], name), value)

    def _read_truths(self, messages: list[Any]) -> None:
        self.board.time = self.time() if self.car else max(self.time(), 0.0)
        for vehicle, message in {message.vehicle: message for message in messages}.items():
            if vehicle in self.board.vehicles:
                self._put(self.board.vehicles[vehicle].truth, from_message(Truth, message, self.start))

    def _put(self, latest: Latest[Any], value: Any) -> None:
        before, _ = latest.read()
        if before is None or value.stamp > before.stamp or self.car:  # Its clock may go back.
            latest.put(value, self._age(value))

    def _age(self, value: Any) -> float:
        """Time spent in a queue counts. In lockstep, run time says nothing of real time."""
        return 0.0 if self.lockstep else float(self.time() - value.stamp)
