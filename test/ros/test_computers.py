import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from namespaces import VEHICLES, ip, namespaces
from running import drivermpc, probing, started, until, write_scenario


@pytest.fixture
def hosts():
    with namespaces() as names:
        yield names


@pytest.mark.parametrize("cut_off", [None, 2], ids=["all connected", "one cut off"])
def test_four_computers_cross_safely(ros_env, hosts, tmp_path, cut_off):
    # Namespaces share memory, which Fast DDS would use in place of the network.
    env = {**ros_env, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    env.pop("ROS_LOCALHOST_ONLY", None)
    origins = ("south", "east", "west", "north")
    agents = [{"id": i, "from": origins[i - 1], "distance": 105.0 + 5 * i, "speed": 13.9} for i in VEHICLES]
    scenario = write_scenario(tmp_path, agents, duration=120.0)
    with ExitStack() as stack:

        def on(host):
            return ["ip", "netns", "exec", hosts[host]]

        def start(i):
            words = drivermpc("up", scenario, "--vehicle", i, "--listen", "off", "--out", tmp_path / str(i))
            return stack.enter_context(started([*on(i), *words], env, tmp_path / f"{i}.log"))

        if cut_off:
            eyes, there, back = (
                [sys.executable, Path(__file__).parents[1] / "support" / "line_of_sight.py"],
                os.pipe(),
                os.pipe(),
            )
            for host, seen, ends in ((2, "2", (back[0], there[1])), (1, "134", (there[0], back[1]))):
                relay = subprocess.Popen([*on(host), *eyes, *seen], env=env, stdin=ends[0], stdout=ends[1])
                stack.enter_context(relay)
                stack.callback(relay.kill)
                for end in ends:
                    os.close(end)
        computers = [start(i) for i in VEHICLES[:3]]
        until(lambda: "waiting for the computer of vehicle 4" in computers[0].output)
        assert not any("km/h" in computer.output for computer in computers)
        computers.append(start(4))
        if cut_off:
            until(lambda: re.search(r"^ +([2-9]|\d\d)\.\d s ", computers[cut_off - 1].output, re.MULTILINE))
            ip(f"-n {hosts[0]} link set port{cut_off} nomaster")
        assert [computer.wait() for computer in computers] == [0, 0, 0, 0]

    for i in VEHICLES:
        summary = json.loads((tmp_path / str(i) / "summary.json").read_text())
        assert summary["collisions"] == [] and sorted(summary["order"]) == list(VEHICLES)
    notes = [json.loads((tmp_path / str(i) / "computer.json").read_text()) for i in VEHICLES]
    assert len({note["start"] for note in notes}) == 4
    assert all(len(note["clock_offsets"]) == 3 for note in notes)
    if cut_off:
        assert b"no radio contact" in recorded_displays(tmp_path / str(cut_off))


def recorded_displays(out):
    from mcap.reader import make_reader

    with next((out / "bag").glob("*.mcap")).open("rb") as file:
        return b"".join(m.data for _, c, m in make_reader(file).iter_messages() if c.topic.endswith("/shown"))


def test_a_wrong_clock_is_reported(ros_env, tmp_path):
    from intersection.msg import Beacon

    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.convert import ros_time
    from drivermpc_ros.wire import run_time

    ahead = 30 * 10**9
    words = [
        sys.executable,
        "-m",
        "drivermpc_ros.ros",
        "referee",
        "--ros-args",
        "--disable-external-lib-logs",
    ]
    words += ["-p", "vehicle:=1", "-p", f"out:={tmp_path}"]
    with started(words, ros_env, tmp_path / "log") as referee, probing(ros_env) as probe:
        qos = topics.BEACON.qos(lockstep=False)
        publisher = probe.node.create_publisher(Beacon, "/beacon", qos)

        def answer(beacon):
            if beacon.computer == 1:
                now = time.time_ns() + ahead
                own = Beacon(computer=2, vehicles=[2], heard=[1], transit=[run_time(beacon, now) * -1])
                own.header.stamp = ros_time(now)
                publisher.publish(own)

        probe.node.create_subscription(Beacon, "/beacon", answer, qos)
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")
        complaint = re.compile(r"the clock of computer 2 is (29\.9|30\.0)\d s ahead")
        status = probe.until(
            lambda: [s for d in diagnostics for s in d.status if complaint.search(s.message)]
        )[0]
        assert status.level == status.ERROR and "the clock of computer 2" in referee.output
