"""What stands in for the controller of a vehicle that has none."""

from __future__ import annotations

from collections.abc import Iterable

from numpy.typing import ArrayLike

from drivermpc_ros.messages import (
    Action,
    Advice,
    Decision,
    Diagnostics,
    Mode,
    News,
    Reason,
    Shown,
    State,
    TrackedObject,
)


class Unequipped:
    """It gives no advice and no plan."""

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        pass

    def observe_display(self, shown: Shown) -> None:
        pass

    def step(
        self,
        time: float,
        state: State | None,
        plans: Iterable[News] = (),
        objects: Iterable[TrackedObject] = (),
    ) -> Decision:
        return Decision(Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.UNKNOWN), None, Diagnostics())
