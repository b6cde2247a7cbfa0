"""One car's way through the junction, as it was measured."""

from __future__ import annotations

from math import nan
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from drivermpc_ros.messages import Array, Cue

HOLE = 1.0
"""Seconds. Between two samples that are further apart, nothing is known of a car."""


class Sample(NamedTuple):
    """`time` is Unix time, `sigma` the position's standard deviation, and `aim` the speed that is shown."""

    time: float
    x: float
    y: float
    heading: float
    position: float
    speed: float
    sigma: float = 0.0
    cue: Cue = Cue.NONE
    aim: float = nan
    urgent: bool = False


class Trip(BaseModel):
    """A sample whose position is NaN still tells what was shown."""

    model_config = ConfigDict(ser_json_inf_nan="constants")

    vehicle: int
    route: str
    length: float
    width: float
    virtual: bool = False
    driver: str = ""
    unit: str = "km/h"
    samples: list[Sample] = []

    @property
    def label(self) -> str:
        return f"Virtual {self.vehicle}" if self.virtual else f"Vehicle {self.vehicle}"

    def located(self) -> dict[str, Array]:
        """The samples that have a position, as columns by name, in rising time."""
        rows = np.array(self.samples, dtype=float).reshape(-1, len(Sample._fields))
        rows = rows[np.isfinite(rows[:, :6]).all(axis=1)]
        rows = rows[np.unique(rows[:, 0], return_index=True)[1]]
        return dict(zip(Sample._fields, rows.T, strict=True))

    def alarms(self) -> list[float]:
        """When each began."""
        before = [False, *(sample.urgent for sample in self.samples)]
        return [now.time for now, was in zip(self.samples, before, strict=False) if now.urgent and not was]
