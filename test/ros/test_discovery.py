"""Nodes find each other whatever their peers do, and none is ready before it has."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from drivermpc_ros.ros.bringup.radios import closed_dds
from drivermpc_ros.ros.common.process import use_dds_profile

PROFILES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
PEER = """
import sys, time, rclpy
from intersection.msg import Heartbeat
from drivermpc_ros.ros.common.base import RunNode
from drivermpc_ros.ros.common.process import init_ros, leave

def soon(condition):
    deadline = time.monotonic() + 15
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(condition())

name, ours = sys.argv[1], sys.argv[2] == "True"
(init_ros if ours else lambda words: rclpy.init(args=words))(["--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node(name)
for line in sys.stdin:
    print(repr(eval(line)), flush=True)
leave(node)
"""


@contextmanager
def peer(name, env, ours):
    """A process with one node, which evaluates what it is asked."""
    words, pipe = [sys.executable, "-c", PEER, name, str(ours)], subprocess.PIPE
    with subprocess.Popen(words, env=env, stdin=pipe, stdout=pipe, text=True) as process:

        def ask(code):
            print(code, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        process.ask = ask
        try:
            yield process
        finally:
            process.send_signal(signal.SIGCONT)


@pytest.mark.any_pace
@pytest.mark.parametrize("closed", [False, True])
def test_a_frozen_peer_hides_no_other_publisher_of_its_type(ros_env, closed):
    """Our node hears of the type from the frozen one first, and before it uses that type itself."""
    with ExitStack() as stack:
        env = ros_env | (closed_dds() if closed else {})
        ours, frozen = (stack.enter_context(peer(name, env, ours=True)) for name in ("ours", "frozen"))
        other = stack.enter_context(peer("other", ros_env, ours=False))
        for each in (ours, frozen, other):
            assert each.ask("soon(lambda: len(node.get_node_names()) == 3)") == "True"
        publish = "node.create_publisher(Heartbeat, name, 1), time.sleep(0.3)"
        ours.send_signal(signal.SIGSTOP)
        frozen.ask(publish)
        frozen.send_signal(signal.SIGSTOP)
        ours.send_signal(signal.SIGCONT)
        ours.ask("time.sleep(0.3)")
        other.ask(publish)
        ours.ask("node.create_subscription(Heartbeat, 'other', print, 1)")
        assert ours.ask("soon(lambda: node.count_publishers('/other'))") == "True"


@pytest.mark.any_pace
def test_a_node_is_not_ready_until_it_has_heard_the_referee(ros_env):
    with peer("probe", ros_env, ours=True) as probe:
        probe.ask("(beats := []), (ours := RunNode('ours'))")
        probe.ask("node.create_subscription(Heartbeat, 'heartbeat', beats.append, 8)")
        beat = "soon(lambda: ours.beat() or rclpy.spin_once(node, timeout_sec=0) or beats)"
        probe.ask(beat)
        said = "beats[-1].status == Heartbeat.STATUS_READY, beats[-1].text"
        assert probe.ask(said) == "(False, 'the referee on /run')"
        probe.ask("ours.hear(type(ours.latest)(phase=ours.latest.PHASE_WAITING))")
        ready = "ours.beat() or rclpy.spin_once(node, timeout_sec=0) or not beats[-1].text"
        probe.ask(f"soon(lambda: {ready})")
        assert probe.ask(said) == "(True, '')"


@pytest.mark.parametrize("variable", PROFILES)
def test_a_users_dds_profile_is_kept(monkeypatch, variable):
    for name in PROFILES:
        monkeypatch.setenv(name, "mine.xml" if name == variable else "")
    use_dds_profile()
    assert {os.environ[name] for name in PROFILES} == {"mine.xml", ""}
