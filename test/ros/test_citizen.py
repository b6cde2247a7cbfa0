"""Our nodes among others': in namespaces, with remapped topics and with parameters meant for others."""

import json
import subprocess
import sys
from contextlib import ExitStack
from threading import Event
from types import SimpleNamespace

import pytest
import yaml
from running import started, write_scenario

from drivermpc_ros.ros.bringup.graph import loopback, prepare, second_terminal
from drivermpc_ros.ros.bringup.processes import command
from drivermpc_ros.ros.common import process
from drivermpc_ros.ros.common.locks import leaving
from drivermpc_ros.ros.common.options import read_options
from drivermpc_ros.ros.common.waiting import WaitLog


@pytest.mark.any_pace
def test_two_junctions_run_side_by_side_in_two_namespaces(ros_env, tmp_path):
    """The nodes get the arguments that the launch file gives them under a parent."""
    scenario = write_scenario(tmp_path, [{"id": 1, "from": "south", "distance": 30.0, "speed": 13.9}])
    with ExitStack() as stack:
        nodes = []
        for root in ("a", "b"):
            given = {"scenario": scenario, "clock": "lockstep", "listen": "off", "out": tmp_path / root}
            graph = prepare(read_options(given))
            rules = ["-r", f"/clock:=/{root}/clock", "-r", "state:=measured", "-p", "robot_name:=mine"]
            for node in graph.nodes:
                words = [
                    w.replace("__ns:=", f"__ns:=/{root}").rstrip("/") for w in command(graph.parameters, node)
                ]
                log = tmp_path / f"{root}-{node.name}.log"
                nodes.append(stack.enter_context(started([*words, *rules], ros_env, log)))
        assert [node.wait() for node in nodes] == [0] * len(nodes)
    assert all("the parameter robot_name is ignored" in node.output for node in nodes)
    for root in ("a", "b"):
        assert json.loads((tmp_path / root / "summary.json").read_text())["passed"]
        bag = yaml.safe_load((tmp_path / root / "bag" / "metadata.yaml").read_text())
        topics = [
            each["topic_metadata"] for each in bag["rosbag2_bagfile_information"]["topics_with_message_count"]
        ]
        qos = {topic["name"]: yaml.safe_load(topic["offered_qos_profiles"])[0] for topic in topics}
        assert {f"/{root}/v2v", f"/{root}/vehicle_1/measured"} <= qos.keys()
        assert all(name.startswith((f"/{root}/", "/diagnostics")) for name in qos)
        assert (qos[f"/{root}/run"]["reliability"], qos[f"/{root}/vehicle_1/shown"]["durability"]) == (1, 1)


def test_a_wait_is_logged_once_it_is_long_and_again_when_it_changes():
    lines, now = [], 0
    log = WaitLog(lambda line: lines.append((now, line)), lambda: now)
    for now in range(100):
        log.update("" if now in (3, 99) else "a" if now < 80 else "b")
    assert lines == [
        (9, "waiting for a"),
        (69, "waiting for a"),
        (80, "waiting for b"),
        (99, "the wait is over"),
    ]


def test_a_killed_node_is_blamed_and_not_the_one_that_stops_after_it():
    heartbeat = pytest.importorskip("intersection.msg", reason="needs the built package").Heartbeat
    from drivermpc_ros.ros.bringup.liveness import Liveness

    liveness = Liveness(["/hmi", "/plant", "/elsewhere"])
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as hmi:
        liveness.hear(heartbeat(node="/hmi", status=heartbeat.STATUS_READY, pid=hmi.pid))
        liveness.hear(heartbeat(node="/elsewhere", status=heartbeat.STATUS_READY, pid=2**31))
        assert not liveness.fault()
        hmi.kill()
    liveness.hear(heartbeat(node="/plant", status=heartbeat.STATUS_GONE, text="it was interrupted"))
    assert liveness.fault() == "/hmi has stopped: its process has died"


def test_on_humble_a_second_terminal_is_told_what_to_set(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    monkeypatch.setenv("ROS_DOMAIN_ID", "61")
    assert second_terminal(loopback()).endswith("export ROS_DOMAIN_ID=61 ROS_LOCALHOST_ONLY=1")


def test_processes_leave_a_domain_in_turn(ros_env, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", ros_env["ROS_DOMAIN_ID"])
    code = "from drivermpc_ros.ros.common.locks import leaving\nprint(flush=True)\nwith leaving(): pass"
    with leaving():
        other = subprocess.Popen([sys.executable, "-c", code], env=ros_env, stdout=subprocess.PIPE)
        other.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            other.wait(0.3)
    other.communicate()
    assert other.returncode == 0


def test_the_executor_is_woken_when_the_system_clock_goes_back(monkeypatch):
    ended, woken, clock = (
        Event(),
        [],
        SimpleNamespace(now=0.0, steps=[0.0, 3600.0, 0.0, -60.0, 0.0], offset=0.0),
    )

    def sleep(seconds):
        clock.now, clock.offset = clock.now + seconds, clock.offset + clock.steps.pop(0)
        if not clock.steps:
            ended.set()

    stepping = SimpleNamespace(
        sleep=sleep, monotonic=lambda: clock.now, time=lambda: clock.now + clock.offset
    )
    monkeypatch.setattr(process, "time", stepping)
    process._wake_after_clock_steps(lambda: woken.append(clock.offset), ended)
    assert woken == [3540.0]
