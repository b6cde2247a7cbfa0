"""What a car's nodes make of other cars that are faulty. The test plays those."""

import os
import signal
import socket
import sys
import time

import pytest
from lapping import PERIOD, parked, pilot, pose, step
from running import drivermpc, probing, started

from drivermpc_ros import Action, Advice, Cue, Mode, Reason, Settings, Shown, built_in_junction
from drivermpc_ros.cli.main import main
from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.ros.common import ownership
from drivermpc_ros.ros.common.ownership import Sieve
from drivermpc_ros.v2x.keys import load_trusted, make_keys
from drivermpc_ros.v2x.transceiver import Transceiver
from drivermpc_ros.v2x.udp import UdpSocket


@pytest.mark.parametrize(
    ("own", "frames", "passing"),
    [
        ("car@a", "car@b car@a car@b node@a south", "car@a node@a south"),
        ("car@a", "node@b node@b", "node@b node@b"),
        ("node@a", "car@b node@c car@b wait car@b", "car@b car@b"),
        ("node@a", "node@a wait node@b", "node@a"),
    ],
    ids=["a whole car", "with a node elsewhere", "between two cars", "beside its controller"],
)
def test_a_node_keeps_to_its_own_cars_messages(own, frames, passing, monkeypatch):
    sieve, passed, now = Sieve(own), [], 0.0
    monkeypatch.setattr(ownership, "monotonic", lambda: now)
    for frame in frames.split():
        now += 3.0 * (frame == "wait")
        passed += [frame] * (frame != "wait" and sieve.passes(frame))
    assert passed == passing.split()


class Other:
    """A car on the radio that stands in the junction, and whose clock is `ahead`."""

    def __init__(self, key, trusted, air, ahead):
        self._radio = Transceiver(RadioLink(link="udp"), (key, trusted), built_in_junction(), Settings())
        self._pilot, self._air, self._ahead, self.is_on = pilot(id=key.id), air, ahead, True

    def step(self, arrived):
        now = time.time() + self._ahead
        self._radio.receive(now, arrived)
        plan = step(self._pilot, pose("east>west", -6.0, now, speed=0.0)).plan
        for datagram in (plan and self._radio.seal(plan), self._radio.notice(now)):
            if datagram and self.is_on:
                self._air.send(datagram)


@pytest.mark.skipif(sys.platform != "linux", reason="finds the nodes' processes in /proc")
def test_a_car_names_each_fault_remembers_it_and_never_shows_a_twins_advice(ros_env, tmp_path):
    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.convert import to_message
    from drivermpc_ros.ros.common.odometry import to_odometry

    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    keys, listing = make_keys(tmp_path, [3, 4, 7]), tmp_path / "trusted.yaml"
    (tmp_path / "car.yaml").write_text(
        "id: 7\nodometry: {topic: /odom}\nrecording: {total: 0}\n"
        f"v2v: {{link: udp, port: {port}, trusted: trusted.yaml}}"
    )
    words = drivermpc("onboard", tmp_path / "car.yaml", "--out", tmp_path / "car", "--listen", "off")
    with (
        UdpSocket(port) as air,
        started(words, ros_env, tmp_path / "log") as stack,
        probing(ros_env) as probe,
    ):
        others = [Other(key, load_trusted(listing), air, t) for key, t in zip(keys, (0, -3600), strict=False)]
        shown = probe.listen(topics.SHOWN, "/vehicle_7/shown")
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")
        odometry = probe.node.create_publisher(topics.GNSS_POSE.type, "/odom", 10)
        twin = {
            kind: probe.node.create_publisher(topic.type, f"/vehicle_7/{topic.name}", topic.qos(False))
            for kind, topic in ((Advice, topics.ADVICE), (Shown, topics.SHOWN))
        }
        said = [Advice(0.0, Action.SPEED, Mode.ADVISING, Reason.CLEAR, 10.0)]

        def tick():
            odometry.publish(to_odometry(parked(0.0), OdometrySource(topic="odom"), time.time_ns()))
            arrived = air.receive()
            for other in others:
                other.step(arrived)
            for value in said:
                message = to_message(value, time.time_ns())
                message.header.frame_id = "car@elsewhere"
                twin[type(value)].publish(message)

        def says(node, *parts, never="\0"):
            del diagnostics[:]
            probe.until(
                lambda: any(
                    s.name == f"/vehicle_7/{node}"
                    and all(p in s.message for p in parts)
                    and never not in s.message
                    for array in diagnostics
                    for s in array.status
                )
            )

        probe.node.create_timer(PERIOD, tick)
        late = "vehicle 4: its plans come 360"
        says("mpc", "NO_JUNCTION", late, never="no other car")
        for other in others:
            other.is_on = False
        os.kill(stack.child("mpc"), signal.SIGKILL)
        says("mpc", "vehicle 3: it fell silent on east>west", late)
        assert stack.output.count("mpc: ready") == 2
        assert {message.cue for message in shown} == {Cue.NONE}

        assert main(["forget", str(tmp_path / "car"), "3", "4"]) == 0
        listing.write_text("cars: [")
        said.append(Shown(0.0, Cue.NONE))
        says("radio", f"no car is believed: {listing}")
        says("mpc", "vehicle 7: ", never="vehicle 3")
        probe.until(lambda: shown[-1].cue == Cue.STOP)
        said.pop()
        says("mpc", "NO_JUNCTION; vehicle 7: it can believe no other car", never="vehicle 4")
    assert "Traceback" not in stack.output
