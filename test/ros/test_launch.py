import json
import shutil

import pytest
from running import started, write_scenario

pytest.importorskip("launch_ros", reason="needs launch_ros, which only a ROS 2 installation has")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")


def launch(env, out, file, *arguments):
    words = ["ros2", "launch", "intersection", file, f"out:={out}", "rviz:=false", *arguments]
    with started(words, {**env, "ROS_LOG_DIR": str(out)}, out / "log") as command:
        assert command.wait() == 0
    assert "Traceback" not in command.output and "has died" not in command.output
    return json.loads((out / "summary.json").read_text())


def test_four_agents(ros_env, tmp_path):
    summary = launch(ros_env, tmp_path, "four_agents.launch.py", "clock:=lockstep", "seed:=4")
    assert summary["passed"] and summary["order"] == [3, 1, 2, 4] and summary["seed"] == 4


def test_one_cars_computer(ros_env, tmp_path):
    scenario = write_scenario(tmp_path, [{"id": 7, "from": "south", "distance": 30.0, "speed": 13.9}])
    assert launch(ros_env, tmp_path, "vehicle.launch.py", f"scenario:={scenario}", "vehicle:=7")["passed"]
