"""What an emulated driver is given, and what it answers.

A `drivermpc.drivers` entry point is called with a `Seat`, and returns an object with two methods:
`show(shown)` for each change of the display, and `drive(view)` for the acceleration that it asks for.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.scenario import Driver
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import TrackedObject, Truth
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import Vehicle

DECISION_PERIOD = 0.125
"""Seconds for which a plain acceleration is held, before `drive` is called again."""


@dataclass(frozen=True)
class Seat:
    """Where a driver sits. Draw all chance from `rng`, so that a seed repeats its run.

    `start` is when the vehicle enters. `largest` is the length and width of the run's largest vehicle.
    A vehicle that is not `equipped` has no display.
    """

    driver: Driver
    vehicle: Vehicle
    junction: Junction
    settings: Settings
    rng: np.random.Generator
    start: float
    largest: tuple[float, float]
    safety_distance: float
    equipped: bool = True


class View(NamedTuple):
    """What a driver can perceive: the own true motion, and all vehicles at the last control instant.

    `speed_at` gives the own speed at any time of the last 8 s.
    """

    time: float
    position: float
    speed: float
    acceleration: float
    vehicles: Sequence[Truth]
    speed_at: Callable[[float], float]
    walkers: Sequence[TrackedObject] = ()


class Pedals(NamedTuple):
    """A law that the plant follows for `lasts` seconds.

    The demand is `constant − gain·speed`, at most `most`. It is less if stopping at `stop_at` asks for less,
    or a leader whose bumper would be touched at `touch_at`. `waiting` shows the others that the driver stands
    at the line and looks for a gap.
    """

    constant: float
    gain: float = 0.0
    most: float = inf
    stop_at: float = inf
    touch_at: float = inf
    leader_speed: float = 0.0
    lasts: float = DECISION_PERIOD
    waiting: bool = False
