"""Stops a car whose controller has no STOP of its own."""

from __future__ import annotations

from drivermpc_ros.control.broadcast import unguided
from drivermpc_ros.control.steps import Halt
from drivermpc_ros.messages import STANDING, Action, Advice, Fallback, Mode, Plan

STAYS = Fallback(stop=0.0)
"""Should the controller fall silent, STOP stays on the display."""


def stop_advice(time: float, halt: Halt, speed: float) -> Advice:
    mode = Mode.WAITING if speed < STANDING else Mode.STOPPING
    return Advice(time, Action.STOP, mode, halt.reason, 0.0, halt.place, fallback=STAYS)


def overruled(time: float, plan: Plan | None, halt: Halt, speed: float) -> tuple[Advice, Plan | None]:
    """Its plan then allows for a driver who stops, and for one who goes on as planned."""
    return stop_advice(time, halt, speed), plan and unguided(plan, 0.0)
