import json
import os
import re
import shutil
import signal
import subprocess
import sys
from itertools import count

import pytest
from running import PATIENCE, cruiser, probing, started, until, write_scenario
from trackside import TOGETHER, write_plan

from drivermpc_ros.config.files import load_parameters
from drivermpc_ros.config.settings import Settings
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


def test_a_rehearsed_test_day_ends_with_its_plan(ros_env, tmp_path):
    status, output = ask(ros_env, tmp_path, "track.launch.py", "--show-args")
    assert status == 0 and "'plan':" in output
    arguments = f"plan:={write_plan(tmp_path, TOGETHER)}", "rehearse:=car_7", f"out:={tmp_path / 'day'}"
    words = ["ros2", "launch", "intersection", "track.launch.py", *arguments, "listen:=off"]
    with started(words, {**ros_env, "ROS_LOG_DIR": str(tmp_path)}, tmp_path / "log") as station:
        assert station.wait() == 0 and "Traceback" not in station.output
    assert ",together,,passed," in (tmp_path / "day" / "laps.csv").read_text()


def parent(folder, *groups):
    """A launch file of a user's. Each group is its actions, the included file, and that file's arguments."""
    lines = [
        "from launch import LaunchDescription",
        "from launch.actions import *",
        "from launch_ros.actions import *",
        "from launch_ros.substitutions import FindPackageShare",
        "def generate_launch_description(): return LaunchDescription([",
        "ExecuteProcess(cmd=['sleep', '600'], name='own'),",
    ]
    for actions, file, given in groups:
        source = f"[FindPackageShare('intersection'), '/launch/{file}.launch.py']"
        arguments = [(name, str(value)) for name, value in given.items()]
        include = (
            f"IncludeLaunchDescription(AnyLaunchDescriptionSource({source}), launch_arguments={arguments})"
        )
        lines.append(f"GroupAction([{actions}, {include}]),")
    lines[1:1] = ["from launch.launch_description_sources import AnyLaunchDescriptionSource"]
    (folder / "parent.launch.py").write_text("\n".join([*lines, "])"]))
    return ["ros2", "launch", folder / "parent.launch.py"]


def test_a_parent_holds_two_junctions_and_outlasts_them(ros_env, tmp_path):
    scenario = write_scenario(tmp_path, [{"id": 1, "from": "south", "distance": 30.0, "speed": 13.9}])
    given = {"scenario": scenario, "clock": "lockstep", "listen": "off", "rviz": "false", "shutdown": "false"}
    actions = "PushRosNamespace({!r}), SetParameter('robot', 'x'), SetParameter('vehicle', 'x'), "
    actions += "SetRemap('state', 'measured')"
    groups = [(actions.format(root), "four_agents", {**given, "out": tmp_path / root}) for root in "ab"]
    with started(
        parent(tmp_path, *groups), {**ros_env, "ROS_LOG_DIR": str(tmp_path)}, tmp_path / "log"
    ) as both:
        until(lambda: both.process.poll() is not None or both.output.count("finished cleanly") == 12)
        with pytest.raises(subprocess.TimeoutExpired):
            both.process.wait(2.0)
    assert all(json.loads((tmp_path / root / "summary.json").read_text())["passed"] for root in "ab")


def test_a_parents_clock_is_followed_and_a_killed_display_is_blamed(ros_env, tmp_path):
    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.convert import ros_time

    given = {"scenario": cruiser(tmp_path), "listen": "off", "rviz": "false", "out": tmp_path / "out"}
    words = parent(tmp_path, ("SetParameter('use_sim_time', True)", "four_agents", given))
    env = {**ros_env, "ROS_LOG_DIR": str(tmp_path)}
    with started(words, env, tmp_path / "log") as run, probing(env) as probe:
        until(lambda: "[referee]: waiting for /clock" in run.output)
        clock, ticks = probe.node.create_publisher(topics.CLOCK.type, "/clock", 1), count(10**11, 10**7)
        probe.node.create_timer(0.02, lambda: clock.publish(topics.CLOCK.type(clock=ros_time(next(ticks)))))
        advice = probe.listen(topics.ADVICE, "/vehicle_1/advice")
        probe.until(lambda: sum(each.action == each.ACTION_SPEED for each in advice) > 4)
        assert 100 <= advice[-1].header.stamp.sec < 400

        dump = ["ros2", "param", "dump", "--no-daemon", "--spin-time", "3", "/vehicle_1/mpc"]
        (tmp_path / "dump.yaml").write_bytes(subprocess.check_output(dump, env=env, timeout=PATIENCE))
        assert load_parameters(tmp_path / "dump.yaml").vehicles[1] == Settings()

        os.kill(next(pid for line, pid in run.children().items() if "/hmi\0" in line), signal.SIGKILL)
        run.wait()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["broke_off"].startswith(
        "/vehicle_1/hmi"
    )


def test_a_car_under_a_parent_is_not_started_twice_and_gets_its_hung_node_back(ros_env, tmp_path):
    from drivermpc_ros.ros.common import topics

    group = "PushRosNamespace('track')", "onboard", {"car": "car_2", "out": tmp_path / "car", "listen": ":0"}
    env = {**ros_env, "ROS_LOG_DIR": str(tmp_path)}
    with started(parent(tmp_path, group), env, tmp_path / "log") as car, probing(env) as probe:
        shown = probe.listen(topics.SHOWN, "/track/vehicle_2/shown")
        probe.until(lambda: "waiting for /track/vehicle_2/localization/odom" in car.output)
        dump = ["ros2", "param", "dump", "--no-daemon", "--spin-time", "3", "/track/vehicle_2/mpc"]
        (tmp_path / "dump.yaml").write_bytes(subprocess.check_output(dump, env=env, timeout=PATIENCE))
        assert load_parameters(tmp_path / "dump.yaml").vehicles[2] == Settings()
        status, output = ask(env, tmp_path, "onboard.launch.py", "car:=car_2", f"out:={tmp_path / 'car'}")
        assert status == 1 and "is in use by a car that is running" in output
        os.kill(next(pid for line, pid in car.children().items() if "/mpc\0" in line), signal.SIGSTOP)
        for text in ("the controller is silent", "no data from the car"):
            probe.until(lambda text=text: shown and shown[-1].text == text)
    assert "Traceback" not in car.output
