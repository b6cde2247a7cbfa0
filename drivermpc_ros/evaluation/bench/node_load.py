"""The share of a core that an MPC node takes, measured on the processes of a real `drivermpc up`."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from drivermpc_ros.errors import RunError

_SCENARIO = """\
format: 1
agents:
  - {id: 1, from: south, distance: 170, speed: 13.9}
  - {id: 2, from: north, distance: 20, speed: 13.9, enters_at: 15}
"""
_ROLES = {"cruising": "/vehicle_1", "idle": "/vehicle_2"}
_WINDOW = (-17.0, -7.0)
"""Seconds from the run's end, which comes after about 20 s: start-up is over and vehicle 2 has not come."""
_PATIENCE = 180.0


def _cpu_seconds(parent: int) -> dict[str, float]:
    """Of the MPC nodes among a process's children, all threads together."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # It may end meanwhile.
            status = (folder / "stat").read_text().rpartition(")")[2].split()
            if int(status[1]) == parent:
                words = (folder / "cmdline").read_text().split("\0")
                for role, namespace in _ROLES.items():
                    if "__node:=mpc" in words and f"__ns:={namespace}" in words:
                        found[role] = (int(status[11]) + int(status[12])) / os.sysconf("SC_CLK_TCK")
    return found


def node_load() -> dict[str, float] | None:
    """For a cruising node and for one whose vehicle has not entered yet. None without ROS 2 or Linux."""
    has_ros = all((found := find_spec(name)) and found.origin for name in ("rclpy", "intersection"))
    if not (has_ros and sys.platform == "linux"):
        return None
    samples = []
    with TemporaryDirectory() as folder, open(f"{folder}/log", "w+") as log:
        Path(folder, "cruise.yaml").write_text(_SCENARIO)
        command = [sys.executable, "-m", "drivermpc_ros", "up", f"{folder}/cruise.yaml"]
        command += ["--listen", "off", "--out", f"{folder}/out"]
        own_domain = {name: value for name, value in os.environ.items() if name != "ROS_DOMAIN_ID"}
        verdict = Path(folder, "out", "summary.json")
        with subprocess.Popen(command, stdout=log, stderr=log, env=own_domain) as up:
            deadline = time.monotonic() + _PATIENCE
            try:
                while up.poll() is None and not verdict.exists() and time.monotonic() < deadline:
                    if len(used := _cpu_seconds(up.pid)) == len(_ROLES):
                        samples.append([time.monotonic(), *(used[role] for role in _ROLES)])
                    time.sleep(0.25)
                finished = verdict.exists() and not json.loads(verdict.read_text())["broke_off"]
            finally:
                up.terminate()
        if not (finished and samples):
            log.seek(0)
            raise RunError(f"`up` failed while the MPC node's load was measured: {log.read()[-300:].strip()}")
    times, *totals = np.array(samples).T
    ends = [np.interp(times[-1] + np.array(_WINDOW), times, total) for total in totals]
    return {
        role: float((last - first) / np.ptp(_WINDOW))
        for role, (first, last) in zip(_ROLES, ends, strict=True)
    }
