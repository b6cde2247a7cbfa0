"""The driver profile: what `adaptive` learned of a driver, kept for the next run."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Literal

from drivermpc_ros.config.fields import Section, key
from drivermpc_ros.config.files import write_yaml
from drivermpc_ros.config.reader import read_model
from drivermpc_ros.messages import DriverEstimate


class Profile(Section):
    """One driver's parameters. The ranges hold any estimate, which may lie beyond the driver bounds."""

    format: Literal[1] = key(1, "", "Version of this format.")
    gain: float = key(..., "1/s", "Acceleration asked per m/s of speed error.", gt=0.0, le=10.0)
    gain_sigma: float = key(..., "1/s", "Its standard deviation.", ge=0.0, le=10.0)
    delay: float = key(..., "s", "Reaction time.", ge=0.0, le=10.0)
    delay_sigma: float = key(..., "s", "Its standard deviation.", ge=0.0, le=10.0)
    offset: float = key(..., "m/s", "Lasting offset from the advice.", ge=-5.0, le=5.0)
    offset_sigma: float = key(..., "m/s", "Its standard deviation.", ge=0.0, le=5.0)


def load_profile(path: Path | str) -> DriverEstimate:
    return DriverEstimate(**read_model(path, Profile).model_dump(exclude={"format"}))


def save_profile(estimate: DriverEstimate, path: Path | str) -> None:
    write_yaml(Profile(**asdict(estimate)).model_dump(), Path(path))
