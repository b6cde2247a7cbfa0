"""A test day as its users run it: the station, a car's real nodes, and Chromium."""

import csv
import os
import re
import signal
import sys
import threading
import time
from math import isfinite

import pytest
import yaml
from lapping import pose
from running import drivermpc, probing, started
from trackside import TOGETHER, write_plan

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.messages import Cue

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the nodes' processes in /proc")
NAME = "<b>=Zoë</b>"


class Car:
    """Only an odometry publisher, whose speed follows `shown`. It goes on while the test waits."""

    def __init__(self, probe, position):
        from drivermpc_ros.ros.common import topics

        self._node, self._time = probe.node, time.monotonic()
        self.position, self.speed = position, 0.0
        self.shown = probe.listen(topics.SHOWN, "/vehicle_7/shown")
        self._publisher = probe.node.create_publisher(topics.GNSS_POSE.type, "/odom", 10)
        self._ends = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ends.set()
        self._thread.join()

    def _run(self):
        while not self._ends.wait(0.05):
            self._drive()

    def _drive(self):
        from drivermpc_ros.ros.common.odometry import to_odometry

        shown, step = self.shown[-1] if self.shown else None, time.monotonic() - self._time
        aim = 0.0 if shown and shown.cue == Cue.STOP else shown.speed if shown else self.speed
        wanted = min(max(0.8 * (aim - self.speed), -3.0), 1.4) if isfinite(aim) else 0.0
        self.speed = max(self.speed + (-7.0 if shown and shown.urgent else wanted) * step, 0.0)
        self.position, self._time = self.position + self.speed * step, self._time + step
        place, now = pose("west>east", self.position, speed=self.speed), self._node.get_clock().now()
        self._publisher.publish(to_odometry(place, OdometrySource(topic="odom"), now.nanoseconds))


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_an_operator_runs_a_lap_against_a_car_that_is_only_odometry(ros_env, tmp_path, open_page):
    from std_srvs.srv import Trigger

    plan, day = write_plan(tmp_path, TOGETHER, starts_held=True), tmp_path / "day"
    car_file = {"id": 7, "station": 100, "set_speed": 10, "odometry": {"topic": "/odom"}}
    (tmp_path / "car.yaml").write_text(yaml.safe_dump(car_file))
    onboard = drivermpc("onboard", tmp_path / "car.yaml", "--out", day / "car", "--listen", ":0")
    track = drivermpc("track", plan, "--out", day / "station", "--listen", ":0")
    with (
        started(track, ros_env, tmp_path / "station.log") as station,
        started(onboard, ros_env, tmp_path / "car.log") as stack,
        probing(ros_env) as probe,
        Car(probe, -165.0) as car,
    ):
        desk = open_page(probe.until(lambda: re.search(r"Operator's page: (\S+)", station.output))[1])
        display = open_page(probe.until(lambda: re.search(r"vehicle 7: (\S+)", stack.output))[1], "phone")

        def reads(page, selector, words):
            probe.until(lambda: words in " ".join(page.locator(selector).all_text_contents()))

        def is_held():
            return car.shown and (car.shown[-1].cue, car.shown[-1].text) == (Cue.STOP, "held by the station")

        probe.until(is_held)
        reads(desk, "[data-car='7'] .ack", "✓ acknowledged")
        reads(desk, "[data-car='7'] .checks", "Recordingrunning")
        desk.evaluate("name => document.querySelector('[data-car] input').value = name", NAME)
        desk.locator("[data-car] button").dispatch_event("click")
        reads(display, "#driver", NAME)
        os.kill(stack.child("mpc"), signal.SIGKILL)
        probe.until(lambda: stack.output.count("mpc: ready") == 2 and is_held())
        assert car.position == -165.0

        assert probe.call(Trigger, "/track/abort").success
        reads(desk, "#state", "Aborted")
        desk.locator("[data-command=release]").dispatch_event("click")
        reads(desk, "#cases", "▶ together")
        desk.locator("#mark button").dispatch_event("click")
        reads(desk, "#events .marked", "mark")
        probe.until(lambda: display.locator("canvas").is_visible() and car.position > -50)
        probe.until(lambda: station.process.poll() is not None and "crossing 2: west>east in" in stack.output)
        assert station.wait() == 0 and "PASSED: 1 passed" in station.output
        probe.until(lambda: car.shown[-1].text == "no contact with the station")
    assert "Traceback" not in station.output + stack.output

    (lap,) = table(day / "station" / "laps.csv")
    assert (lap["case"], lap["driver"], lap["verdict"]) == ("together", NAME, "passed")
    assert abs(float(lap["timing_error"])) <= 0.5 < float(lap["post_encroachment_time"])
    assert len(list((day / "car" / "drivers").glob("*.yaml"))) == 1
    assert main(["report", str(day), "--out", str(tmp_path / "report")]) == 0
    (met,) = table(tmp_path / "report" / "encounters.csv")
    assert (met["vehicle"], met["other"], met["other_route"]) == ("7", "101", "south>north")
    (crossing,) = table(tmp_path / "report" / "crossings.csv")
    assert "restart" in crossing["Events"] and float(crossing["Missing (s)"]) > 0.5
    report = open_page((tmp_path / "report" / "report.html").as_uri())
    assert "failed" not in report.title() and report.get_by_role("cell", name=NAME).count() >= 2


def test_a_rehearsal_over_the_signed_link_meets_a_car_that_sends_only_cams(ros_env, tmp_path):
    pytest.importorskip("pycrate_asn1dir", reason="needs the cam extra")
    shared = {
        "intersection": {"origin": {"latitude": 50, "longitude": 8}},
        "v2v": {"link": "udp", "port": 47000 + int(ros_env["ROS_DOMAIN_ID"]), "read_cams": True},
    }
    plan = write_plan(tmp_path, TOGETHER | {"virtual": [{"from": "left", "cam_only": True}]}, **shared)
    (tmp_path / "car.yaml").write_text(
        yaml.safe_dump({"id": 7, "station": 100, "odometry": {"topic": "odom"}} | shared)
    )
    words = drivermpc(
        "track", plan, "--rehearse", tmp_path / "car.yaml", "--out", tmp_path, "--listen", "off"
    )
    with started(words, ros_env, tmp_path / "log") as station:
        assert station.wait() == 0 and "Traceback" not in station.output
    lap = table(tmp_path / "laps.csv")[-1]
    assert lap["verdict"] == "passed" and float(lap["post_encroachment_time"]) > 1
