import os
from importlib.util import find_spec

import pytest

from drivermpc_ros.nodes.locks import free_domain
from drivermpc_ros.threads import use_one_thread

use_one_thread()
# colcon sets this, and every process that a test starts would then compile its libraries anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def ros_env():
    """The environment for ROS 2 processes: on loopback, in a domain that no other run uses."""
    if not all((found := find_spec(name)) and found.origin for name in ("rclpy", "intersection")):
        pytest.skip("needs ROS 2 and the built package: use ./run test")
    humble = os.environ.get("ROS_DISTRO") == "humble"
    local = {"ROS_LOCALHOST_ONLY": "1"} if humble else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    with free_domain() as domain:
        yield {**os.environ, **local, "ROS_DOMAIN_ID": str(domain), "ROS_PYTHON_CHECK_FIELDS": "1"}
