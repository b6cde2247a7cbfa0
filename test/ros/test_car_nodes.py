import subprocess
import sys

import pytest

SCRIPT = """
import sys
from drivermpc_ros.ros.common.process import init_ros
from drivermpc_ros.ros.executables import make_node

init_ros(["--ros-args", "--disable-external-lib-logs", "-p", f"scenario:={sys.argv[1]}"])
for name in ("mpc", "hmi"):
    make_node(name, namespace="/vehicle_1").destroy_node()
print(*{name.split(".")[1] for name in sys.modules if name.startswith("drivermpc_ros.")})
"""


@pytest.mark.any_pace
def test_the_controller_and_the_display_load_the_simulation_only_for_an_emulated_radio_fault(ros_env):
    def loaded(scenario):
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT, scenario], env=ros_env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return set(done.stdout.split()) & {"control", "sim", "evaluation", "report"}

    assert loaded("four_agents") == {"control"}
    assert loaded("lossy_radio") == {"control", "sim"}
