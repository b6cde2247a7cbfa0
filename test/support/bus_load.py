"""Benchmark: the bridge node's share of a core on a full 500 kbit/s bus.

    ./run exec python test/support/bus_load.py

Four frames go to an slcan pty every millisecond, as a USB adapter delivers them. Speed and acceleration come
at 100 Hz each, NMEA at 10 Hz. Exits with 1 if a frame is lost or the bridge takes half a core.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from car_helpers import PLACE, ROUTE, SAMPLES, bridge_command, frame, until

from drivermpc_ros.ros.common.locks import free_domain
from drivermpc_ros.sim.rig import Port, nmea_epoch, slcan_line
from drivermpc_ros.vehicle.gnss.geodesy import Projection

SECONDS = 20
CAR = """dbc: {dbc}
bus: {{interface: slcan, channel: {folder}/can, name: can, options: {{sleep_after_open: 0}}}}
speed: {{signal: [WHEELS.REAR_LEFT, WHEELS.REAR_RIGHT]}}
acceleration: {{signal: MOTION.ACCELERATION, valid: MOTION.VALID}}
gnss: {{serial: {folder}/gnss}}
"""
SCENARIO = """intersection: {origin: {latitude: 50, longitude: 8}}
agents: [{id: 1, from: east, distance: 200, speed: 10, vehicle: car.yaml}]
"""


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def feed(bus, receiver):
    frames = [frame(0x100, "100e" * 4), frame(0x110, "00000100")]
    frames += [frame(0x200 + i, "a5" * 8) for i in range(38)]
    bursts = [b"".join(map(slcan_line, frames[i : i + 4])) for i in range(0, 40, 4)]
    projection, start = Projection(PLACE), time.monotonic()
    for tick in range(SECONDS * 1000):
        time.sleep(max(0.0, start + tick / 1000 - time.monotonic()))
        bus.write(bursts[tick % 10])
        if tick % 100 == 0:
            x, y = ROUTE.point(tick / 100 - 200)
            receiver.write(nmea_epoch(tick / 1000, *projection.to_globe(float(x), float(y)), 1.0))
    return time.monotonic() - start


def counters():
    """The bridge's diagnostics, once it has had time to read all."""
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray

    rclpy.init()
    node, heard = rclpy.create_node("bus_load"), []
    node.create_subscription(DiagnosticArray, "/diagnostics", heard.append, 1)
    until(lambda: rclpy.spin_once(node, timeout_sec=0.1) or len(heard) > 1)
    return {entry.key: entry.value for entry in heard[-1].status[0].values}


def measure(folder):
    (folder / "car.yaml").write_text(CAR.format(dbc=SAMPLES / "bench.dbc", folder=folder))
    (folder / "scenario.yaml").write_text(SCENARIO)
    bus, receiver = Port(folder / "can"), Port(folder / "gnss")
    with subprocess.Popen(bridge_command(folder / "scenario.yaml")) as bridge:
        try:
            until(lambda: b"O\r" in bus.read(), 120)
            time.sleep(1.0)
            before = cpu_seconds(bridge.pid)
            elapsed = feed(bus, receiver)
            share = (cpu_seconds(bridge.pid) - before) / elapsed
            values = counters()
        finally:
            bridge.terminate()
    received = int(values["received: can"])
    print(f"{received} of {SECONDS * 4000} frames in {elapsed:.1f} s, {share:.0%} of a core")
    return received == SECONDS * 4000 and elapsed < 1.05 * SECONDS and share < 0.5


if __name__ == "__main__":
    with free_domain() as domain, tempfile.TemporaryDirectory() as scratch:
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        raise SystemExit(0 if measure(Path(scratch)) else 1)
