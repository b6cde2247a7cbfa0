"""One car's nodes as an integrator starts them, fed by the test."""

import asyncio
import csv
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import aiohttp
import pytest
import yaml
from lapping import pose
from running import PATIENCE, drivermpc, is_alive, probing, started, until

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.evaluation.day.recordings import find_day, read_day
from drivermpc_ros.messages import Action, Cue, Reason
from drivermpc_ros.wire import nanoseconds

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the nodes' processes in /proc")


def recorded(folder):
    return read_day(find_day(folder)).crossings


class Localization:
    """Publishes the odometry of a car that drives at 10 m/s from where it was last put."""

    def __init__(self, probe):
        from drivermpc_ros.ros.common import topics

        self._node, self._way = probe.node, None
        self._publisher = probe.node.create_publisher(topics.GNSS_POSE.type, "/localization/odom", 10)
        probe.node.create_timer(0.04, self._publish)

    def put(self, route, position):
        self._way = route, position, time.monotonic()

    def _publish(self):
        from drivermpc_ros.ros.common.odometry import to_odometry

        if self._way is not None:
            route, start, since = self._way
            place = pose(route, start + 10.0 * (time.monotonic() - since))
            now = self._node.get_clock().now().nanoseconds
            self._publisher.publish(to_odometry(place, OdometrySource(topic="odom"), now))


def tap(url, turn):
    async def send():
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{url}/ws?vehicle=7", origin=url) as page,
        ):
            await page.receive_json()
            for request in ({"turn": turn}, {}, {}, {}):
                await page.send_json(request)
                await page.receive_json()
                await asyncio.sleep(0.05)

    asyncio.run(send())


def change(probe, node, name, value):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return probe.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]


def test_a_car_drives_laps_and_its_nodes_come_back(ros_env, tmp_path, capsys):
    from drivermpc_ros.ros.common import topics

    (tmp_path / "car.yaml").write_text(
        "format: 1\nid: 7\nset_speed: 10\napproach: 900\nodometry: {topic: /localization/odom}"
    )
    words = drivermpc("onboard", tmp_path / "car.yaml", "--out", tmp_path / "car", "--listen", ":0")
    with started(words, ros_env, tmp_path / "log") as stack, probing(ros_env) as probe:
        shown, plans = probe.listen(topics.SHOWN, "/vehicle_7/shown"), probe.listen(topics.V2V, "/v2v")
        car = Localization(probe)
        probe.until(
            lambda: shown and shown[-1].text == "no data from the car" and "Live view" in stack.output
        )
        probe.until(lambda: list((tmp_path / "car").glob("bags/*")))

        def advises(route, text="no other car heard: look out"):
            del shown[:], plans[:]
            probe.until(
                lambda: (
                    shown
                    and plans
                    and shown[-1].cue != Cue.NONE
                    and (shown[-1].text, plans[-1].route) == (text, route)
                )
            )

        car.put("east>west", -890.0)
        advises("east>west")
        assert "north" in change(probe, "/vehicle_7/mpc", "to", "nort").reason
        assert change(probe, "/vehicle_7/mpc", "to", "north").successful
        advises("east>north")
        tap(re.search(r"Live view: (\S+)/", stack.output)[1], "left")
        advises("east>south")

        probe.until(lambda: "crossing 1: on east>south" in stack.output)
        # The recorder may discover the controller seconds after this probe has.
        probe.until(lambda: "east>south" in [each.trip.route for each in recorded(tmp_path / "car")])
        victims = [stack.child(name) for name in ("mpc", "hmi")]
        os.kill(victims[0], signal.SIGKILL)
        car.put("north>south", -890.0)  # Before the restart, which would count a crossing from the east.
        probe.until(lambda: (shown[-1].cue, shown[-1].text) == (Cue.NONE, "the controller is silent"))
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")
        os.kill(victims[1], signal.SIGSTOP)
        second = subprocess.run(words, env=ros_env, capture_output=True, text=True, timeout=PATIENCE)
        assert second.returncode == 2 and "/vehicle_7 is running already" in second.stderr
        probe.until(
            lambda: any(
                (s.name, s.level) == ("/vehicle_7/hmi", s.ERROR) for d in diagnostics for s in d.status
            )
        )
        advises("north>east")
        car.put("west>east", -60.0)
        probe.until(lambda: plans[-1].route == "west>north")
        advises("west>east", "wrong turn: look out")
        probe.until(lambda: shown[-1].text == "no junction ahead")
        nodes = stack.children()
        stack.interrupt()
        assert stack.wait() == 0
    assert "hmi has hung" in stack.output
    assert "/vehicle_7/hmi has stopped: it was killed by SIGKILL" in stack.output
    assert "Traceback" not in stack.output and not any(map(is_alive, nodes.values()))
    assert (
        len(list(tmp_path.glob("car/crossings/*.csv"))) == 3 and (tmp_path / "car" / "profile.yaml").exists()
    )

    assert main(["report", str(tmp_path / "car"), "--out", str(tmp_path / "day")]) == 0
    with (tmp_path / "day" / "crossings.csv").open() as file:
        rows = [
            (row["Crossing"], row["Route"], "wrong turn" in row["Events"]) for row in csv.DictReader(file)
        ]
    assert rows == [("1", "east>south", False), ("2", "north>east", False), ("3", "west>east", True)]
    assert main(["replay", str(tmp_path / "car")]) == 2 and "on board" in capsys.readouterr().err


def test_mpc_and_hmi_run_alone_on_states_and_an_outside_clock(ros_env, tmp_path):
    from rosgraph_msgs.msg import Clock

    from drivermpc_ros.ros.common import topics
    from drivermpc_ros.ros.common.convert import ros_time

    values = {
        "id": 7,
        "from": "west",
        "approach": 900,
        "set_speed": 5,
        "out": str(tmp_path),
        "use_sim_time": True,
    }
    (tmp_path / "params.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    arguments = ["--ros-args", "--disable-external-lib-logs", "--params-file", tmp_path / "params.yaml"]
    with ExitStack() as stack:
        mpc, hmi = (
            stack.enter_context(
                started(
                    [sys.executable, "-m", "drivermpc_ros.ros", name, *arguments], ros_env, tmp_path / name
                )
            )
            for name in ("mpc", "hmi")
        )
        probe = stack.enter_context(probing(ros_env))
        shown, advice = probe.listen(topics.SHOWN, "/shown"), probe.listen(topics.ADVICE, "/advice")
        diagnostics = probe.listen(topics.DIAGNOSTICS, "/diagnostics")
        clock = probe.node.create_publisher(Clock, "/clock", 1)
        states = probe.node.create_publisher(topics.STATE.type, "/state", 10)

        def says(node, words):
            del diagnostics[:]
            return probe.until(
                lambda: [s for d in diagnostics for s in d.status if s.name == node and words in s.message]
            )[0]

        def tick():
            nonlocal ticks
            ticks += 1
            stamp = ros_time(round((offset + ticks / 16) * 1e9))
            state = topics.STATE.type(position=ticks / 16 * 5.0 - 890.0, speed=5.0, health=1)
            state.header.stamp = ros_time(nanoseconds(stamp) + lead * 10**9)
            states.publish(state)
            clock.publish(Clock(clock=stamp))

        says("/mpc", "waiting for /clock")
        ticks, lead, timer = 0, 0, probe.node.create_timer(0.025, tick)
        for offset in (1000.0, 1.8e9, 500.0):

            def is_current(heard, offset=offset):
                return heard and 0 < nanoseconds(heard[-1].header.stamp) / 1e9 - offset < 400

            probe.until(lambda: is_current(shown) and shown[-1].cue != Cue.NONE and is_current(advice))
            probe.until(lambda: (advice[-1].action, advice[-1].reason) == (Action.SPEED, Reason.NOBODY_HEARD))
        others = probe.node.create_publisher(topics.V2V.type, "/v2v", 10)

        def twin(plan):
            """It steps at the same instants, as all cars do."""
            if plan.sequence:
                plan.sequence = 0
                others.publish(plan)

        probe.node.create_subscription(topics.V2V.type, "/v2v", twin, topics.V2V.qos(lockstep=False))
        assert (status := says("/mpc", "vehicle 7: two cars have this id")).level == status.ERROR
        lead = 2
        says("/mpc", "NO_ADVICE: STATE_STALE; the own state: its stamp is over 0.1 s in the future")
        assert "cannot change" in change(probe, "/mpc", "use_sim_time", False).reason
        timer.cancel()
        for node in ("/mpc", "/hmi"):
            assert (status := says(node, "the clock stands still")).level == status.STALE
        for node in (mpc, hmi):
            node.interrupt()
            assert node.wait() == 0 and "Traceback" not in node.output


def test_a_car_behind_the_can_bridge_finds_its_arm_on_the_emulated_track(ros_env, tmp_path):
    words = drivermpc("laps", "can_car", "--others", 1, "--listen", "off", "--out", tmp_path)
    log = tmp_path / "vehicle_7" / "crossings" / "000001.csv"
    with started(words, ros_env, tmp_path / "log") as laps:
        until(
            lambda: laps.process.poll() is not None or (log.exists() and log.read_text().count("SPEED") > 4)
        )
        laps.interrupt()
        assert laps.wait() == 0 and "Traceback" not in laps.output
    with log.open() as file:
        row = next(row for row in csv.DictReader(file) if row["action"] == "SPEED")
    assert row["route"] in ("south>east", "east>north", "north>west", "west>south") and row["heard"] == "1"
    assert -200 < float(row["position"]) < -100
