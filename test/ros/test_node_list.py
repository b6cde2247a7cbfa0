import os
import subprocess
from types import SimpleNamespace

import pytest
from running import drivermpc, write_scenario

from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee.collector import Collector
from drivermpc_ros.ros.bringup.graph import node_list, prepare, rviz_command
from drivermpc_ros.ros.common.options import RunOptions, read_options


def names(**given):
    options = read_options(given)
    return {node.full_name for node in node_list(options, options.load())}


def test_each_vehicle_has_three_processes():
    vehicles = {f"/vehicle_{i}/{name}" for i in (1, 2, 3, 4) for name in ("mpc", "plant", "hmi")}
    assert names() == vehicles | {"/referee", "/recorder", "/viz", "/web"}
    assert names() - names(listen="off") == {"/web"}


def test_a_vehicle_file_puts_the_bridge_in_the_plants_place():
    assert names(scenario="bench_rig") ^ names() == {
        f"/vehicle_2/{name}" for name in ("plant", "bridge", "rig")
    }


def test_two_computers_share_no_node():
    one, other = names(vehicle="2"), names(vehicle="1, 3,4")
    assert not one & other
    assert {"/computer_2/referee", "/vehicle_2/mpc"} <= one
    assert {name for name in one | other if "vehicle" in name} == {
        name for name in names() if "vehicle" in name
    }


def test_many_vehicles_share_processes(tmp_path):
    queue = [{"id": i, "from": "south", "distance": 50.0 * i, "speed": 10.0} for i in range(1, 13)]
    fleet = {f"/fleet_{role}" for role in ("mpc", "plant", "hmi")}
    assert names(scenario=write_scenario(tmp_path, queue)) == names(scenario="traffic") > fleet


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"vehicle": "9"}, "no vehicle 9; its ids are 1, 2, 3, 4"),
        ({"vehicle": "two"}, "not a list of ids"),
        ({"vehicle": "1", "scenario": "traffic"}, "random traffic"),
        ({"vehicle": "1", "clock": "lockstep"}, "wall clock"),
        ({"scenario": "bench_rig", "clock": "lockstep"}, "wall clock"),
        ({"drive": 1, "clock": "lockstep"}, "wall clock"),
        ({"drive": 1, "listen": "off"}, "cannot be off"),
        ({"drive": 1, "vehicle": "2"}, "not emulated on this computer"),
        ({"clock": "fast"}, "lockstep"),
        ({"seed": "x"}, "seed"),
        ({"listen": "a b"}, "listen"),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_anything_is_made(tmp_path, given, words):
    with pytest.raises(InputError, match=words):
        prepare(read_options({**given, "out": tmp_path / "out"}))
    assert not (tmp_path / "out").exists()


def test_an_on_board_scenario_is_not_run_without_its_outages(tmp_path):
    scenario = write_scenario(
        tmp_path, [{"id": 1, "from": "south", "distance": 150.0, "speed": 10.0}], on_board={}
    )
    with pytest.raises(InputError, match="on_board: only `simulate`"):
        names(scenario=scenario)


def test_only_a_run_on_several_computers_leaves_loopback(tmp_path):
    assert prepare(RunOptions(out=str(tmp_path))).environment
    assert not prepare(RunOptions(out=str(tmp_path), vehicle="2")).environment


def test_rviz_needs_a_display_and_the_program(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("DISPLAY", ":0")
    assert rviz_command("auto", RunOptions()) == []
    with pytest.raises(InputError, match="not installed"):
        rviz_command("true", RunOptions())
    monkeypatch.setattr("shutil.which", lambda name: name)
    program, _, config, *_ = rviz_command("auto", RunOptions())
    assert program == "rviz2" and os.path.isfile(config)
    assert rviz_command("False", RunOptions()) == []
    monkeypatch.delenv("DISPLAY")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert rviz_command("auto", RunOptions()) == []


def test_up_without_the_built_package_says_what_to_do(tmp_path):
    env = {**os.environ, "PYTHONPATH": os.path.dirname(os.path.dirname(os.path.dirname(__file__)))}
    done = subprocess.run(drivermpc("up"), env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3 and "simulate" in done.stderr and "Traceback" not in done.stderr


def test_samples_off_the_grid_are_put_on_it_and_a_gap_fails_the_run():
    collector = Collector(RunOptions().load(), start=0)

    def see(time):
        header = SimpleNamespace(stamp=SimpleNamespace(sec=0, nanosec=round(time * 1e9)))
        trail = {f"trail_{name}": [] for name in ("age", "position", "speed", "acceleration")}
        motion = {"position": 10 * time, "speed": 10.0, "acceleration": 0.0}
        collector.add_truth(SimpleNamespace(header=header, vehicle=2, **motion, **trail))

    for time in (-0.3, 0.11, 0.52, 0.11, 1.01):
        see(time)
    record = collector.record()
    assert not record.broke_off
    assert record.tracks[2].position == pytest.approx([10 * i / 64 for i in range(65)])
    see(3.0)
    assert collector.record().broke_off == "vehicle 2 was not seen from 1.0 s to 3.0 s"
