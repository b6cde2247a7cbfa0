"""What a launcher does for the link `udp`: it checks the radios, and keeps DDS inside the computer."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup


def loopback() -> dict[str, str]:
    """The environment that keeps DDS off the network."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def closed_dds() -> dict[str, str]:
    """The same, and Fast DDS listens nowhere else. Other nodes of this computer still reach it."""
    vendor = os.environ.get("RMW_IMPLEMENTATION") or "fastrtps"
    if os.environ.get("ROS_DISTRO") == "humble" or "fastrtps" not in vendor:
        return loopback() | {"ROS_STATIC_PEERS": ""}
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    installed = {path.name for prefix in prefixes for path in Path(prefix, "share").glob("fast*")}
    is_new = "fastdds" in installed and "fastrtps" not in installed  # Version 3 warns of the older variable.
    variables = ["FASTDDS_DEFAULT_PROFILES_FILE"] + ["FASTRTPS_DEFAULT_PROFILES_FILE"] * (not is_new)
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "0",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
        **dict.fromkeys(variables, str(data_folder() / "dds_loopback.xml")),
    }


def check_radios(setup: Setup, with_keys: Iterable[int] = (), key_file: Path | None = None) -> None:
    """`with_keys` are the cars whose keys come from files."""
    from drivermpc_ros.v2x.cam import VERSION, definition
    from drivermpc_ros.v2x.equipment import find_keys

    link = setup.scenario.v2v
    for car in with_keys:
        find_keys(link, car, {}, own=key_file)
    if (link.send_cams or link.read_cams) and setup.junction.georeference is None:
        raise InputError("CAMs need the junction's place: give `intersection.origin`, or a georeferenced map")
    if link.send_cams or link.read_cams or setup.scenario.has_cam_cars:
        definition(VERSION)
