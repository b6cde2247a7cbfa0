"""One car's computer: the same graph as `drivermpc up SCENARIO --vehicle ID`."""

from launch import LaunchDescription

from drivermpc_ros.ros.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(required=("scenario", "vehicle"), rviz="false")
