"""The trackside station: `drivermpc track PLAN`. The launch ends when the plan is done."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.launch_description_sources import load_python_launch_file_as_module
from launch.substitutions import LaunchConfiguration

SHARED = load_python_launch_file_as_module(str(Path(__file__).with_name("four_agents.launch.py")))

# Default and meaning.
ARGUMENTS = {
    "plan": (None, "A test plan, or the name of a shipped one."),
    "rehearse": ("", "A car file, whose nodes then run here behind an emulated driver."),
    "params_file": SHARED.ARGUMENTS["params_file"],
    "out": ("", "Folder for the laps; default: a new one under runs/. Give it again to go on with a day."),
    "listen": SHARED.ARGUMENTS["listen"],
    "rviz": SHARED.ARGUMENTS["rviz"],
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start)])


def _start(context: LaunchContext) -> list[Any]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    words = [str(Path(get_package_prefix(SHARED.PACKAGE), "bin", "drivermpc")), "track", given.pop("plan")]
    words += [f"--{name.removesuffix('_file')}={value}" for name, value in given.items() if value]
    return [
        ExecuteProcess(cmd=words, name="station", output="screen", sigterm_timeout="20", on_exit=_on_exit)
    ]


def _on_exit(event: Any, context: LaunchContext) -> list[Any]:
    if context.is_shutdown:
        return []
    if event.returncode not in (0, 1):  # Only an exception makes `ros2 launch` exit with 1.
        raise RuntimeError(f"the station has stopped with status {event.returncode}, as it says above")
    return [Shutdown(reason="the plan is done")]
