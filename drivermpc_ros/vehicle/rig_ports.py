"""Where a bridge finds the bench rig's ports, in place of the car's adapters and receiver."""

from __future__ import annotations

import os
import tempfile
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from drivermpc_ros.config.vehicle import Bus, Gnss
from drivermpc_ros.errors import RunError
from drivermpc_ros.vehicle.car import Car


def rig_folder(*run: object) -> Path:
    """Where the rig and the bridge that give the same `run` meet. Only this user may put a port there."""
    name = sha256(repr((os.environ.get("ROS_DOMAIN_ID"), run)).encode()).hexdigest()[:12]
    folder = Path(tempfile.gettempdir()) / f"drivermpc-rig-{os.getuid()}-{name}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if (status := folder.lstat()).st_uid != os.getuid() or status.st_mode & 0o077:
        raise RunError(f"{folder} is not this user's alone; remove it")
    return folder


def on_rig(car: Car, folder: Path) -> Car:
    """The car as its bridge sees it on the rig: the ptys stand in for its adapters and its receiver."""
    spec = car.spec
    buses = [
        Bus(interface="slcan", channel=str(folder / f"can{i}"), name=name, options={"sleep_after_open": 0})
        for i, name in enumerate(bus_names(car))
    ]
    gnss = spec.gnss and Gnss(
        serial=str(folder / "gnss"), antenna=spec.gnss.antenna, latency=0.0, latency_sigma=0.03
    )
    return replace(car, spec=spec.model_copy(update={"bus": tuple(buses), "gnss": gnss}))


def bus_names(car: Car) -> list[str]:
    spec = car.spec
    used = (spec.speed, spec.acceleration, spec.transmit.obd, spec.transmit.advice)
    return list(dict.fromkeys(section.channel for section in used if section and section.channel)) or ["can"]
