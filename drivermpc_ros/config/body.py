"""The size of a vehicle's body, which several files give."""

from __future__ import annotations

from typing import Any

from drivermpc_ros.config.fields import key

CAR_LENGTH, CAR_WIDTH = 4.87, 1.85


def length_key() -> Any:
    return key(CAR_LENGTH, "m", "Body length.", ge=1.0, le=25.0)


def width_key() -> Any:
    return key(CAR_WIDTH, "m", "Body width.", ge=0.5, le=3.5)
