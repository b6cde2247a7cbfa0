"""One car, lap after lap: the same nodes as `drivermpc onboard CAR`. One that ends or hangs starts again."""

import fcntl
import os
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.launch_description_sources import load_python_launch_file_as_module

SHARED = load_python_launch_file_as_module(str(Path(__file__).with_name("four_agents.launch.py")))

# Default and meaning.
ARGUMENTS = {
    "car": (None, "A car file, or the name of a shipped one."),
    "params_file": SHARED.ARGUMENTS["params_file"],
    "out": ("", "Folder for the profile, the advice log and the recordings; default: runs/vehicle_<id>."),
    "listen": SHARED.ARGUMENTS["listen"],
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription(
        [*arguments, OpaqueFunction(function=SHARED.start, args=[ARGUMENTS, _processes])]
    )


def _processes(graph: dict[str, Any], context: LaunchContext) -> list[Any]:
    for folder, refusal in graph["locks"].items():
        _lock(folder, refusal)
    options = {"respawn": True, "respawn_delay": graph["respawn_delay"]}
    # A node that cannot open its log file, as on a full disk, would not start.
    options["ros_arguments"] = ["--disable-external-lib-logs"]
    return [SHARED.node_action(node, graph, **options) for node in graph["nodes"]]


def _lock(folder: str, refusal: str) -> None:
    """Until `ros2 launch` ends."""
    try:
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise RuntimeError(refusal) from None
    except OSError:  # A disk that cannot be written must not keep the car from starting.
        pass
