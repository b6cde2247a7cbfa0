"""A small controller: first come, first served, one car in the junction at a time.

It shows the interface. It has no guard, and knows nothing of cars in its own lane.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros import (
    Action,
    Advice,
    Decision,
    Diagnostics,
    Health,
    Intent,
    Junction,
    Mode,
    Plan,
    Reason,
    Settings,
    Shown,
    State,
    Vehicle,
)

SLOT = 3.0
"""Seconds between two cars at the junction's centre."""
AHEAD = np.arange(41.0)
"""A plan's points, in seconds from its stamp."""


class SlotController:
    def __init__(self, vehicle: Vehicle, junction: Junction, settings: Settings, **options: Any) -> None:
        self._vehicle, self._timeout = vehicle, settings.supervisor.state_timeout
        self._epoch = options.get("epoch", 0.0)  # Priorities are compared across computers.
        self._arrival: float | None = None
        self._others: dict[int, Plan] = {}
        self._sequence = 0

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        """Speeds from between the steps, which this controller has no use for."""

    def observe_display(self, shown: Shown) -> None:
        """What the driver saw, likewise."""

    def step(self, time: float, state: State | None, plans: Iterable[Plan] = ()) -> Decision:
        own = self._vehicle
        self._others.update((plan.sender, plan) for plan in plans if plan.sender != own.id)
        if state is None or state.health != Health.OK or time - state.stamp > self._timeout:
            return Decision(
                Advice(time, Action.NONE, Mode.NO_ADVICE, Reason.STATE_STALE), None, Diagnostics()
            )
        if self._arrival is None:
            self._arrival = self._epoch + time - state.position / own.set_speed

        speed, reason, other = own.set_speed, Reason.CLEAR, 0
        for plan in self._others.values():
            if (plan.priority, plan.sender) < (
                self._arrival,
                own.id,
            ) and state.position < own.route.stop_line:
                pace = max(float(plan.centre[1] - plan.centre[0]) / plan.step, 0.1)
                wait = plan.stamp - float(plan.centre[0]) / pace + SLOT - time
                if wait > 0 and -state.position / wait < speed:
                    speed, reason, other = -state.position / wait, Reason.YIELD, plan.sender

        self._sequence += 1
        plan = Plan(
            stamp=time,
            sender=own.id,
            sequence=self._sequence,
            route=own.route.name,
            priority=self._arrival,
            length=own.length,
            width=own.width,
            intent=Intent.NORMAL,
            set_speed=own.set_speed,
            step=1.0,
            centre=(state.position + speed * AHEAD).astype(np.float32),
            spread=AHEAD.astype(np.float32),
        )
        advice = Advice(time, Action.SPEED, Mode.ADVISING, reason, speed, other=other)
        return Decision(advice, plan, Diagnostics(neighbours=len(self._others)))
