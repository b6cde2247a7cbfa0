"""One car's computer: the same graph as `drivermpc up SCENARIO --vehicle ID`."""

from pathlib import Path

from launch import LaunchDescription
from launch.launch_description_sources import load_python_launch_file_as_module


def generate_launch_description() -> LaunchDescription:
    whole = load_python_launch_file_as_module(str(Path(__file__).with_name("four_agents.launch.py")))
    return whole.generate_launch_description(required=("scenario", "vehicle"), rviz="false")
