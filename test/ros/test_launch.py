import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from running import PATIENCE, started, write_scenario

from drivermpc_ros.ros.common.options import RunOptions

pytest.importorskip("launch_ros", reason="needs launch_ros, which only a ROS 2 installation has")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="needs the ros2 command")


def launch(env, out, file, *arguments):
    words = ["ros2", "launch", "intersection", file, f"out:={out}", "rviz:=false", *arguments]
    with started(words, {**env, "ROS_LOG_DIR": str(out)}, out / "log") as command:
        assert command.wait() == 0
    assert "Traceback" not in command.output and "has died" not in command.output
    return json.loads((out / "summary.json").read_text())


def ask(env, folder, *words):
    """For a launch that starts no node."""
    env = {**env, "ROS_LOG_DIR": str(folder)}
    words = ["ros2", "launch", "intersection", *words]
    result = subprocess.run(words, env=env, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)
    assert "Traceback" not in result.stdout + result.stderr and "process started" not in result.stdout
    return result.returncode, result.stdout + result.stderr


@pytest.fixture
def deactivated(ros_env):
    """The environment of a user who has not activated the virtual one."""
    if sys.prefix == sys.base_prefix or shutil.which("ros2").startswith(sys.prefix):
        pytest.skip("needs a virtual environment, and a ros2 command outside it")
    folders = [folder for folder in os.get_exec_path(ros_env) if not folder.startswith(sys.prefix)]
    return {**ros_env, "PATH": os.pathsep.join(folders)}


@pytest.mark.parametrize(("file", "rviz", "required"), [("four_agents", "auto", 0), ("vehicle", "false", 2)])
def test_the_arguments_show_without_the_virtual_environment(deactivated, tmp_path, file, rviz, required):
    status, output = ask(deactivated, tmp_path, f"{file}.launch.py", "--show-args")
    assert status == 0 and re.findall(r"^ +'(\w+)':$", output, re.M) == [*RunOptions.model_fields, "rviz"]
    defaults = re.findall(r"\(default: '(.*)'\)$", output, re.M)
    assert defaults[-1] == rviz and len(defaults) == len(RunOptions.model_fields) + 1 - required


def test_a_launch_without_the_virtual_environment_says_so(deactivated, tmp_path):
    status, output = ask(deactivated, tmp_path, "four_agents.launch.py")
    assert status == 1 and output.count("source .venv/bin/activate") == 1


def test_bad_input_fails_the_launch(ros_env, tmp_path):
    status, output = ask(ros_env, tmp_path, "four_agents.launch.py", "scenario:=nowhere")
    assert status == 1 and output.count("nowhere: there is no such file") == 1


def test_four_agents(ros_env, tmp_path):
    summary = launch(ros_env, tmp_path, "four_agents.launch.py", "clock:=lockstep", "seed:=4")
    assert summary["passed"] and summary["order"] == [3, 1, 2, 4] and summary["seed"] == 4


def test_one_cars_computer(ros_env, tmp_path):
    scenario = write_scenario(tmp_path, [{"id": 7, "from": "south", "distance": 30.0, "speed": 13.9}])
    assert launch(ros_env, tmp_path, "vehicle.launch.py", f"scenario:={scenario}", "vehicle:=7")["passed"]
