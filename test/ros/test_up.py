import json
import os
import signal
import sys
from subprocess import run

import numpy as np
import pytest
from running import cruiser, drivermpc, is_alive, probing, started, trajectories, until, write_scenario

from drivermpc_ros.messages import Cue, Reason
from drivermpc_ros.report.outputs import write_outputs
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup
from drivermpc_ros.wire import nanoseconds, run_time

linux = pytest.mark.skipif(sys.platform != "linux", reason="finds the nodes' processes in /proc")


def test_the_papers_vehicles_cross_in_real_time(ros_env, tmp_path):
    with started(drivermpc("up", "--out", tmp_path), ros_env, tmp_path / "log") as up:
        assert up.wait() == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["order"] == [3, 1, 2, 4] and summary["collisions"] == []
    assert min(summary["min_gap"].values()) >= 9.5
    assert (tmp_path / "report.html").is_file() and (tmp_path / "bag").is_dir()
    assert "km/h" in up.output and "PASSED" in up.output and "Traceback" not in up.output


def rough_radio_and_a_late_joiner(folder):
    noisy = {"speed_noise": 0.05, "acceleration_noise": 0.1}
    agents = [
        {"id": 1, "from": "south", "distance": 110.0, "speed": 13.9, "sensor": noisy},
        {"id": 2, "from": "east", "distance": 115.0, "speed": 13.9, "turn": "left", "radio_fails_at": 4.0},
        {"id": 5, "from": "west", "distance": 90.0, "speed": 13.9, "enters_at": 2.1},
    ]
    return write_scenario(
        folder, agents, v2v={"loss": 0.3, "burst": 2, "delay": 0.1, "jitter": 0.4}, duration=25.0
    )


def short_traffic(folder):
    return write_scenario(folder, [], traffic={"vehicles_per_hour": 250, "distance": 110.0}, duration=20.0)


def mixed_traffic(folder):
    pytest.importorskip("libsumo", reason="needs the sumo extra")
    traffic = {"vehicles_per_hour": 250, "distance": 140.0, "equipped": 0.5, "pedestrians_per_hour": 400}
    perception = {"position_noise": 0.1, "latency": 0.2, "vehicles_hide": True}
    return write_scenario(folder, [], traffic=traffic, perception=perception, duration=20.0)


@pytest.mark.parametrize("make", [rough_radio_and_a_late_joiner, short_traffic, mixed_traffic])
@pytest.mark.any_pace
def test_lockstep_drives_as_simulate_does(ros_env, tmp_path, make):
    scenario = make(tmp_path)
    words = drivermpc(
        "up", scenario, "--clock", "lockstep", "--seed", 3, "--listen", "off", "--out", tmp_path / "ros"
    )
    with started(words, ros_env, tmp_path / "log") as up:
        summary = write_outputs(simulate(load_setup(scenario, seed=3)), tmp_path)
        assert up.wait() == (0 if summary.passed else 1)
    ros, offline = trajectories(tmp_path / "ros"), trajectories(tmp_path)
    assert len(set(offline["agent"])) >= 3
    for column in offline.dtype.names:
        np.testing.assert_allclose(ros[column], offline[column], atol=0.001)


@linux
def test_faults_blank_the_display_and_a_death_ends_the_run(ros_env, tmp_path):
    from drivermpc_ros.ros.common import topics

    words = drivermpc("up", cruiser(tmp_path), "--listen", "off", "--out", tmp_path)
    with started(words, ros_env, tmp_path / "log") as up, probing(ros_env) as probe:
        shown, advice = (
            probe.listen(topics.SHOWN, "/vehicle_1/shown"),
            probe.listen(topics.ADVICE, "/vehicle_1/advice"),
        )
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")

        def controller_says(message):
            return any(
                s.name == "/vehicle_1/mpc" and s.message == message for d in diagnostics for s in d.status
            )

        probe.until(lambda: shown and shown[-1].cue != Cue.NONE and controller_says("ADVISING: CLEAR"))
        nodes, plant, mpc = up.children(), up.child("plant"), up.child("mpc")

        os.kill(plant, signal.SIGSTOP)
        probe.until(lambda: shown[-1].cue == Cue.NONE and controller_says("NO_ADVICE: STATE_STALE"))
        probe.until(lambda: advice and advice[-1].reason == Reason.STATE_STALE)
        os.kill(plant, signal.SIGCONT)
        probe.until(lambda: shown[-1].cue != Cue.NONE and advice[-1].reason != Reason.STATE_STALE)

        os.kill(mpc, signal.SIGSTOP)
        stopped = probe.node.get_clock().now().nanoseconds
        probe.until(
            lambda: shown[-1].text == "the controller is silent" and run_time(shown[-1], stopped) > 0.5
        )
        last = nanoseconds(advice[-1].header.stamp)
        assert all(
            s.cue == Cue.NONE and np.isnan(s.number) for s in shown if run_time(s, max(last, stopped)) > 0.45
        )

        os.kill(mpc, signal.SIGKILL)
        assert up.wait() == 3
    assert "drivermpc: /vehicle_1/mpc has stopped: it was killed by SIGKILL" in up.output
    assert "Traceback" not in up.output and not any(map(is_alive, nodes.values()))
    assert "SIGKILL" in json.loads((tmp_path / "summary.json").read_text())["broke_off"]


@linux
@pytest.mark.parametrize("moment", ["starting", "km/h"])
def test_ctrl_c_leaves_no_process_and_no_traceback(ros_env, tmp_path, moment):
    with started(drivermpc("up", cruiser(tmp_path), "--out", tmp_path), ros_env, tmp_path / "log") as up:
        until(lambda: up.output.count(moment) >= (3 if moment == "km/h" else 1) and len(up.children()) == 7)
        nodes = up.children()
        up.interrupt()
        assert up.wait() == 130
    assert "Traceback" not in up.output and not any(map(is_alive, nodes.values()))
    assert (tmp_path / "trajectories.csv").exists() == (moment == "km/h")


@linux
def test_nodes_end_when_up_is_killed_outright(ros_env, tmp_path):
    with started(drivermpc("up", cruiser(tmp_path), "--out", tmp_path), ros_env, tmp_path / "log") as up:
        nodes = until(lambda: len(children := up.children()) == 7 and children)
        up.process.kill()
        until(lambda: not any(map(is_alive, nodes.values())))
        assert up.wait() == -signal.SIGKILL


def lone(name, *parameters):
    words = [sys.executable, "-m", "drivermpc_ros.ros", name, "--ros-args", "-r", "__ns:=/vehicle_1"]
    return [*words, "--disable-external-lib-logs", *(word for p in parameters for word in ("-p", p))]


def test_parameters_as_people_type_them(ros_env, tmp_path):
    from rcl_interfaces.srv import GetParameters, SetParameters
    from rclpy.parameter import Parameter

    words = lone("hmi", "display.band:=2", "display.hold_time:=5e-06")
    with started(words, ros_env, tmp_path / "log") as node, probing(ros_env) as probe:

        def change(name, value):
            parameters = [Parameter(name, value=value).to_parameter_msg()]
            return probe.call(SetParameters, "/vehicle_1/hmi/set_parameters", parameters=parameters).results[
                0
            ]

        names = ["display.band", "display.hold_time"]
        found = probe.call(GetParameters, "/vehicle_1/hmi/get_parameters", names=names)
        assert [value.double_value for value in found.values] == [2.0, 5e-06]
        # `ros2 param set` sends 3 as an integer, and 5e-01 as text.
        assert all(change("display.band", value).successful for value in (3, "5e-01", 1.5))
        for name, value, reason in [
            ("display.band", 20, "at most 5"),
            ("display.band", "wide", "display.band"),
            ("display.unit", "knots", "mph"),
            ("display.hold_time", 1.0, "cannot change while running"),
            ("scenario", "queue", "cannot change while running"),
        ]:
            result = change(name, value)
            assert not result.successful and reason in result.reason
        node.interrupt()
        assert node.wait() == 0
    assert "Traceback" not in node.output


@pytest.mark.parametrize(
    ("parameter", "words"),
    [
        ("display.bnad:=2", "display.band"),
        ("mpc.horizon:=2", "at least 10"),
        ("mpc.feedback_gain:=0", "feedback_gain"),
    ],
)
@pytest.mark.any_pace
def test_a_bad_parameter_stops_the_node_with_its_cause(ros_env, parameter, words):
    done = run(lone("mpc", parameter), env=ros_env, capture_output=True, text=True, timeout=240)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr
