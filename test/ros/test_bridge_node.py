"""The bridge and the rig as ROS 2 processes."""

import json
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from math import isnan

import numpy as np
import pytest
from car_helpers import PLACE, ROUTE, SAMPLES, WHEEL, bridge_command, rav4_text, real, until

from drivermpc_ros.messages import Health
from drivermpc_ros.sim.rig import Port
from drivermpc_ros.vehicle.gnss.geodesy import Projection


def up(scenario, out, env):
    command = [
        sys.executable,
        "-m",
        "drivermpc_ros",
        "up",
        str(scenario),
        "--listen",
        "off",
        "--out",
        str(out),
    ]
    result = subprocess.run(command, env=env, capture_output=True, text=True, timeout=600)
    assert result.returncode in (0, 1) and "Traceback" not in result.stderr, result.stdout + result.stderr
    return np.genfromtxt(out / "trajectories.csv", delimiter=",", names=True)


def alone(folder, car, speed, duration):
    (folder / "car.yaml").write_text(car)
    (folder / "alone.yaml").write_text(
        f"controller: paper\nduration: {duration}\nintersection: {{origin: {{latitude: 50, longitude: 8}}}}\n"
        f"agents: [{{id: 1, from: east, distance: 200, speed: {speed}, vehicle: car.yaml}}]"
    )
    return folder / "alone.yaml"


def test_four_agents_cross_with_one_behind_the_bridge_whose_link_is_then_cut(ros_env, tmp_path):
    cut, back = 12.15, 13.15
    for name in ("vehicles", "scenarios"):
        shutil.copytree(SAMPLES.parent / name, tmp_path / name)
    car = tmp_path / "vehicles" / "bench.yaml"
    car.write_text(car.read_text().replace("rig: {", f"rig: {{cut_at: {cut}, cut_for: {back - cut:.2f}, "))
    rows = up(tmp_path / "scenarios" / "bench_rig.yaml", tmp_path / "out", ros_env)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["order"] == [3, 1, 2, 4] and not summary["collisions"]
    bridged = rows[rows["agent"] == 2]
    time, advised = bridged["time"], np.isfinite(bridged["advice"])
    assert bridged["speed"][time < cut].min() < 11 and advised[time < cut].mean() > 0.8
    assert not advised[(time > cut + 0.5) & (time < back)].any() and advised[time > back].any()


def test_the_rav4_log_yields_advice(ros_env, tmp_path):
    car = rav4_text() + f"bus: {{log: {real('can/toyota_rav4_comma2k19.log')}}}\nstart_mark: {{}}"
    rows = up(alone(tmp_path, car, 8, 3), tmp_path / "out", ros_env)
    late = rows[rows["time"] > 1]
    assert np.isfinite(late["advice"]).mean() > 0.7 and np.nanmin(late["advice"] - late["speed"]) > -2
    assert np.interp(2.0, rows["time"], rows["speed"]) == pytest.approx(11.3, abs=0.5)


@contextmanager
def bridge_and_probe(folder, car, env, monkeypatch):
    """A bridge on its own, a node beside it, and the states that this has heard."""
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    import rclpy
    from intersection.msg import State
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.qos import qos_profile_sensor_data

    rclpy.init(context=(context := rclpy.Context()))
    probe, executor, states = (
        rclpy.create_node("probe", context=context),
        SingleThreadedExecutor(context=context),
        [],
    )
    executor.add_node(probe)
    probe.create_subscription(State, "/vehicle_1/state", states.append, qos_profile_sensor_data)
    bridge = subprocess.Popen(bridge_command(alone(folder, car, 10, 60)), env=env)

    def wait(condition, feed=lambda: None):
        def turn():
            assert bridge.poll() is None
            feed()
            for _ in range(5):
                executor.spin_once(0.002)
            return states and condition(states[-1]) and states[-1]

        return until(turn, 180)

    try:
        yield probe, wait
        bridge.send_signal(signal.SIGINT)
        assert bridge.wait(60) == 0
    finally:
        bridge.kill()
        executor.shutdown()
        probe.destroy_node()
        context.shutdown()


def test_fixes_from_a_topic_and_the_start_mark_service(ros_env, tmp_path, monkeypatch):
    from sensor_msgs.msg import NavSatFix
    from std_srvs.srv import Trigger

    port = Port(tmp_path / "can")
    car = WHEEL + f"bus: {{interface: slcan, channel: {tmp_path}/can, options: {{sleep_after_open: 0}}}}\n"
    with bridge_and_probe(tmp_path, car + "gnss: {topic: fix}\nstart_mark: {}", ros_env, monkeypatch) as (
        probe,
        wait,
    ):
        assert isnan(wait(lambda state: state.health == Health.STALE).speed)
        publisher, fix = probe.create_publisher(NavSatFix, "/vehicle_1/fix", 10), NavSatFix()
        fix.status.status, fix.position_covariance_type = 0, NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
        fix.position_covariance = [0.04, 0.0, 0.0, 0.0, 0.04, 0.0, 0.0, 0.0, 9.0]

        def stand(position=None, north=0.0):
            port.write(b"t1008" + b"00" * 8 + b"\r")
            if position is not None:
                x, y = ROUTE.point(position)
                fix.latitude, fix.longitude = Projection(PLACE).to_globe(float(x), float(y) + north)
                publisher.publish(fix)

        wait(lambda state: state.health == Health.OFF_ROUTE, lambda: stand(-80, 30))
        state = wait(lambda state: state.health == Health.OK, lambda: stand(-80))
        assert state.position == pytest.approx(-80, abs=0.2) and state.position_sigma < 0.5
        client = probe.create_client(Trigger, "/vehicle_1/set_mark")
        wait(
            lambda state: abs(state.position + 200) < 0.2,
            lambda: (stand(), client.call_async(Trigger.Request())),
        )
    port.unplug()


def test_frames_from_a_topic(ros_env, tmp_path, monkeypatch):
    messages = pytest.importorskip("can_msgs.msg", reason="needs the ROS package can_msgs")
    car = WHEEL + "bus: {topic: /from_can_bus}\nstart_mark: {}"
    with bridge_and_probe(tmp_path, car, ros_env, monkeypatch) as (probe, wait):
        publisher = probe.create_publisher(messages.Frame, "/from_can_bus", 10)
        frame = messages.Frame(id=0x100, dlc=8, data=[0x10, 0x0E] * 4)
        state = wait(lambda state: state.health == Health.OK, lambda: publisher.publish(frame))
        assert state.speed == pytest.approx(10.0, abs=0.01)
        wait(lambda state: state.health == Health.STALE)
