"""Four on-board stacks in four network namespaces, with a lossy radio and a stranger between them.

Run as a script, it is a benchmark: the stranger then sends 5,000 datagrams a second.
"""

import json
import os
import random
import signal
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from namespaces import VEHICLES, ip, namespaces
from running import drivermpc, probing, started, until

from drivermpc_ros.v2x.framing import NOTICE_MAGIC

LOSS, PORT, HUB = 0.3, 47001, "10.77.0.9"
ARMS = {1: "south", 2: "east", 3: "north", 4: "west"}
CAR = """id: {id}
odometry: {{topic: /odom}}
expected: [1, 2, 3, 4]
recording: {{total: {megabytes}}}
v2v: {{link: udp, interface: radio, to: [{hub}], trusted: keys/trusted.yaml, btp: {btp}}}
"""


def cross(folder, env, flood):
    """What each car's body noted, with the addresses on which its computer listened."""
    from drivermpc_ros.ros.bringup.radios import loopback
    from drivermpc_ros.v2x.keys import make_keys

    make_keys(folder / "keys", VEHICLES)
    env = {**env, **loopback()}
    unfenced = {**env, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    with namespaces() as hosts, ExitStack() as stack:

        def start(host, name, words):
            words = ["ip", "netns", "exec", hosts[host], *map(str, words)]
            own = {**unfenced, "TMPDIR": str(folder / f"tmp_{host}")}  # As on a computer of its own.
            Path(own["TMPDIR"]).mkdir(exist_ok=True)
            return stack.enter_context(
                started(words, own if name == "car" else env, folder / f"{name}_{host}.log")
            )

        def wait_for(pattern):
            def is_there():
                assert all(command.process.poll() is None for command in commands)
                return len(list(folder.glob(pattern))) == len(VEHICLES)

            until(is_there)

        ip(f"-n {hosts[0]} address add {HUB}/24 dev air")
        commands = [start(0, "air", [sys.executable, __file__, "air", flood])]
        for i in VEHICLES:
            file = folder / f"{i}.yaml"
            file.write_text(CAR.format(id=i, hub=HUB, btp=i > 2, megabytes=100 * (i == 1)))
            commands.append(
                start(i, "car", drivermpc("onboard", file, "--listen", "off", "--out", folder / str(i)))
            )
        commands += [start(i, "body", [sys.executable, __file__, "body", i, folder]) for i in VEHICLES]
        wait_for("*.ready")
        os.kill(commands[2].child("radio"), signal.SIGKILL)
        wait_for("*.again")
        ports = [listening(command) for command in commands[1:5]]
        (folder / "partial").write_text(str(time.time_ns() + 5 * 10**8))
        (folder / "partial").rename(folder / "start")
        wait_for("*.json")
        for command in commands:
            command.interrupt()
        for command in commands:
            command.wait()
    return {i: json.loads((folder / f"{i}.json").read_text()) | {"open": ports[i - 1]} for i in VEHICLES}


def listening(stack):
    """The ports beyond loopback that the nodes of a stack hold."""
    held = {
        str(fd.resolve().name)
        for pid in stack.children().values()
        for fd in Path(f"/proc/{pid}/fd").iterdir()
    }
    tables = (Path(f"/proc/{stack.process.pid}/net/{kind}") for kind in ("udp", "udp6", "tcp", "tcp6"))
    rows = [line.split() for table in tables if table.exists() for line in table.read_text().splitlines()[1:]]
    addresses = [row[1] for row in rows if f"socket:[{row[9]}]" in held]
    return sorted(int(address[-4:], 16) for address in addresses if not address.startswith("0100007F"))


def air(flood):
    """Passes each datagram on to each other car, or loses it. The stranger hears them all."""
    relay, stranger = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
    relay.bind((HUB, PORT))
    relay.settimeout(0.005)
    cars, rng, bad, sent, began = (
        [f"10.77.0.{i}" for i in VEHICLES],
        random.Random(1),
        None,
        0,
        time.monotonic(),
    )
    while True:
        with suppress(TimeoutError):
            datagram, (source, _) = relay.recvfrom(2048)
            for car in cars:
                if car != source and rng.random() >= LOSS:
                    relay.sendto(datagram, (car, PORT))
            if source == cars[0] and not datagram.startswith(NOTICE_MAGIC):
                bad = cycle(forgeries(datagram, rng))
        due = round((time.monotonic() - began) * int(flood))
        for _ in range(due - sent if bad else 0):
            datagram = next(bad)
            for car in cars:
                stranger.sendto(datagram, (car, PORT))
        sent = due


def forgeries(datagram, rng):
    """Each would make the others believe that car 1 has left. None makes up for a loss."""
    from drivermpc_ros.v2x.datagram import decode, encode, read_head
    from drivermpc_ros.v2x.keys import PrivateKey

    head = read_head(datagram)
    plan, heard = decode(datagram, head.stamp)
    plan = replace(plan, stamp=0.1, centre=plan.centre + 500)
    made = [encode(replace(plan, sender=i), PrivateKey(i), head.junction, head.stamp, heard) for i in (1, 9)]
    return [*made, made[0][:-72] + datagram[-72:], rng.randbytes(400)]


def body(number, folder):
    """An emulated person, who is parked until the start and then comes down an arm."""
    from lapping import parked, pose

    from drivermpc_ros.config.car import OdometrySource
    from drivermpc_ros.config.scenario import Scenario
    from drivermpc_ros.messages import Shown
    from drivermpc_ros.record import Setup
    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.odometry import to_odometry
    from drivermpc_ros.sim.parts import make_plant
    from drivermpc_ros.wire import from_message, run_time

    number, folder, notes, path = int(number), Path(folder), {"cues": []}, []
    agent = {"id": number, "from": ARMS[number], "distance": 100 + 6 * number, "speed": 13.9}
    setup = Setup(Scenario.model_validate({"agents": [agent | {"driver": {"gain": 1.0, "delay": 0.5}}]}))
    plant, source = make_plant(setup, setup.agents[0], 0.0), OdometrySource(topic="odom")
    with probing(os.environ) as probe:
        publisher = probe.node.create_publisher(topics.GNSS_POSE.type, "/odom", 10)
        shown, steps, heard = (
            probe.listen(topic, f"/vehicle_{number}/{topic.name}")
            for topic in (topics.SHOWN, topics.STEP, topics.HEARD)
        )
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")
        timer = probe.node.create_timer(
            0.1, lambda: publisher.publish(to_odometry(parked(0.0), source, time.time_ns()))
        )

        def hears_all(since):
            return len({plan.sender for plan in heard if plan.header.stamp.sec > since}) == 3

        probe.until(lambda: shown and hears_all(0))
        (folder / f"{number}.ready").touch()
        probe.until(lambda: len(list(folder.glob("*.ready"))) == 4)
        killed = time.time() + 0.5
        probe.until(lambda: hears_all(killed))
        (folder / f"{number}.again").touch()
        probe.until((folder / "start").exists)
        start = int((folder / "start").read_text())
        probe.until(lambda: time.time_ns() > start)
        del steps[:], shown[:]

        def move():
            while shown:
                plant.show(seen := from_message(Shown, shown.pop(0), start))
                notes["cues"].append(seen.cue.name)
            plant.advance((time.time_ns() - start) / 1e9)
            path.append((plant.time, (truth := plant.truth()).position))
            place = pose(truth.route, truth.position, plant.time, truth.speed)
            publisher.publish(to_odometry(place, source, start))

        timer.cancel()
        probe.node.create_timer(0.05, move)
        probe.until(lambda: path and plant.vehicle.is_through(path[-1][1]))
        statuses = [status for array in diagnostics for status in array.status]
        notes |= {
            "nodes": sorted({status.name for status in statuses}),
            "radio": {v.key: v.value for s in statuses if s.name.endswith("radio") for v in s.values},
            "farthest": max(
                plan.centre[0] for plan in heard if 0 < plan.header.stamp.sec - start / 1e9 - 1 < 3
            ),
            "steps": len(steps),
            "missed": [round(run_time(step, start), 2) for step in steps if step.missed_deadline],
            "route": plant.vehicle.route.name,
        }
        (folder / f"{number}.part").write_text(json.dumps(notes | {"path": path}, default=float))
        (folder / f"{number}.part").rename(folder / f"{number}.json")
        probe.until(lambda: False)


def benchmark(flood=5000):
    with tempfile.TemporaryDirectory() as folder:
        for number, notes in cross(Path(folder), os.environ, flood).items():
            print(f"car {number}: {notes['steps']} steps, late at {notes['missed']} s; {notes['radio']}")


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        role, *arguments = sys.argv[1:] or ["benchmark"]
        {"air": air, "body": body, "benchmark": benchmark}[role](*arguments)
