"""Gives a controller the content of an Inputs message, the same way live and in a replay. It needs no ROS."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from numpy.typing import ArrayLike

from drivermpc_ros.messages import Decision, Health, News, Shown, State, TrackedObject
from drivermpc_ros.wire import from_message


class Fed(Protocol):
    """The three methods of `Agent`, for all that a radio passes on."""

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None: ...

    def observe_display(self, shown: Shown) -> None: ...

    def step(
        self,
        time: float,
        state: State | None,
        plans: Iterable[News] = (),
        objects: Iterable[TrackedObject] = (),
    ) -> Decision: ...


class Feeder:
    def __init__(self, agent: Fed) -> None:
        self.agent = agent
        self._state: State | None = None

    def observe(self, inputs: Any, start: int) -> State | None:
        """`feed` with the content of an Inputs message."""
        shown = [from_message(Shown, message, start) for message in inputs.shown]
        return self.feed(shown, [from_message(State, message, start) for message in inputs.states])

    def feed(self, shown: Iterable[Shown], states: Sequence[State]) -> State | None:
        """Pass on what was shown and measured. Returns the newest state so far, for `Agent.step`."""
        for each in shown:
            self.agent.observe_display(each)
        if healthy := [state for state in states if state.health == Health.OK]:
            self.agent.observe([state.stamp for state in healthy], [state.speed for state in healthy])
        if states:
            self._state = states[-1]
        return self._state
