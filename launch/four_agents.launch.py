"""A whole scenario, by default the paper's four vehicles: the same graph as `drivermpc up`."""

from launch import LaunchDescription

from drivermpc_ros.ros.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe()
