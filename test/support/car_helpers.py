"""What the tests of the vehicle package share."""

import os
import sys
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import can
import numpy as np
import pytest
from pyproj import Proj

from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.road.junction import Georeference, built_in_junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.vehicle.can.dbc import Dbc
from drivermpc_ros.vehicle.car import load_car

SAMPLES = data_folder() / "vehicles"
PLACE = Georeference("+proj=tmerc +lat_0=50 +lon_0=8 +datum=WGS84 +units=m")
JUNCTION = built_in_junction(georeference=PLACE)
ROUTE = JUNCTION.find_route("east")
WHEEL = f"dbc: {SAMPLES / 'bench.dbc'}\nspeed: {{signal: WHEELS.FRONT_LEFT}}\n"


def make_car(folder, text, dbc=None):
    if dbc is not None:
        (folder / "car.dbc").write_text(dbc, encoding="utf-8")
        text = "dbc: car.dbc\n" + text
    (folder / "car.yaml").write_text(text, encoding="utf-8")
    return load_car(folder / "car.yaml")


def frame(frame_id, data, **more):
    more.setdefault("is_extended_id", frame_id > 0x7FF)
    return can.Message(arbitration_id=frame_id, data=bytes.fromhex(data), **more)


def real(name):
    folder = os.environ.get("DRIVERMPC_TEST_DATA")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip(f"needs the recording {name} in the folder that DRIVERMPC_TEST_DATA names")
    return Path(folder) / name


@cache
def opendbc_files():
    """They remember what they have parsed, so tests share them."""
    if (package := find_spec("opendbc")) is None:
        pytest.skip("needs the package opendbc")
    return [Dbc(path) for path in sorted(Path(package.origin).parent.rglob("*.dbc"))]


def rav4_text():
    dbc = real("can/toyota_new_mc_pt_generated.dbc")
    return f"format: 1\ndbc: {dbc}\nspeed: {{signal: SPEED.SPEED}}\nacceleration: {{signal: VSC1S07.GVC}}\n"


def route_through(latitudes, longitudes, spacing=8.0):
    """A route along recorded fixes, with its georeference."""
    crs = f"+proj=tmerc +lat_0={latitudes[0]} +lon_0={longitudes[0]} +datum=WGS84 +units=m"
    points = []
    for point in np.column_stack(Proj(crs)(longitudes, latitudes)):
        if not points or np.hypot(*(point - points[-1])) > spacing:
            points.append(point)
    names = dict.fromkeys(("entry", "exit", "origin", "destination", "turn"), "drive")
    return Route(
        "drive", points, enters=1, leaves=2, speed_limit=20.0, lane_width=4.0, **names
    ), Georeference(crs)


def until(condition, seconds=30.0):
    """Call `condition` until it holds."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def bridge_command(scenario):
    """Starts the bridge of vehicle 1 without the rest of the run."""
    arguments = ["--ros-args", "-r", "__ns:=/vehicle_1", "-p", f"scenario:={scenario}"]
    return [sys.executable, "-m", "drivermpc_ros.ros", "bridge", *arguments]
