"""The comparison with SUMO is like for like."""

import json

import pytest

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.files import load_scenario
from drivermpc_ros.config.scenario import AgentSpec, Scenario, Traffic
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.sumo.figures import figures
from drivermpc_ros.evaluation.sumo.programs import NETWORK, RULES, STEP, run_sumo
from drivermpc_ros.record import Setup
from drivermpc_ros.road.maps.network import read_network

pytestmark = pytest.mark.slow

pytest.importorskip("sumo", reason="needs the sumo extra")


def alone(origin):
    return Setup(Scenario(agents=(AgentSpec(id=1, origin=origin, distance=250, speed=13.9, enters_at=2),)))


def test_a_lone_vehicle_loses_what_a_stop_costs(tmp_path):
    """SUMO brakes at 4.5 m/s², which loses 1.5 s from 13.9 m/s, and picks up at 2.6 m/s² or less."""
    stop = figures("", run_sumo(alone("north"), "all-way stop", tmp_path))
    assert stop.stops_per_vehicle == 1 and 3.5 < stop.mean_time_lost < 6.0
    assert (stop.vehicles, stop.not_through, stop.throughput) == (1, 0, 60.0)


def test_the_slower_driver_loses_more_at_a_stop(tmp_path):
    quick, slow = (
        figures("", run_sumo(alone("north"), "all-way stop", tmp_path, each)) for each in (False, True)
    )
    assert slow.mean_time_lost > quick.mean_time_lost + 1.0


def test_a_green_light_costs_next_to_nothing(tmp_path):
    runs = [figures("", run_sumo(alone(origin), "actuated signal", tmp_path)) for origin in ("north", "east")]
    assert 0.0 <= min(run.mean_time_lost for run in runs) < 0.5


@pytest.mark.parametrize("rule", RULES)
def test_sumo_gets_our_junction_and_arrivals(tmp_path, rule):
    traffic = Traffic(vehicles_per_hour=200, buses=0.2)
    setup = Setup(Scenario(intersection=load_scenario("map").intersection, traffic=traffic))
    record = run_sumo(setup, rule, tmp_path)
    assert sorted(record.tracks) == [spec.id for spec in setup.agents] and not judge(record).not_through
    network = read_network(tmp_path / NETWORK)
    assert network.getNode("centre").getType() == RULES[rule]["type"]
    for track in record.tracks.values():
        assert track.position[0] == -250 and track.time[0] >= track.spec.enters_at
        # SUMO removes a vehicle as its front reaches the end of the 80 m exit.
        short = track.vehicle.route.exit_line + 80 - track.spec.length / 2 - track.position[-1]
        assert 0 <= short <= 13.9 * STEP + 0.1


def test_waiting_to_enter_counts_as_time_lost(tmp_path):
    twins = tuple(AgentSpec(id=i, origin="north", distance=250, speed=13.9) for i in range(1, 6))
    record = run_sumo(Setup(Scenario(agents=twins)), "right before left", tmp_path)
    last = judge(record).vehicles[5]
    assert last.time_lost > last.entered_at > 2.0


def test_the_command_puts_us_beside_three_rules(tmp_path, capsys):
    command = ["sumo", "--rates", "150", "--duration", "15", "--out", str(tmp_path)]
    assert main(command) == 0
    rows = json.loads((tmp_path / "sumo.json").read_text())["rows"]
    assert [row["control"] for row in rows] == [
        "adaptive",
        *(f"SUMO, {rule}{driver}" for driver in ("", ", slower driver") for rule in RULES),
    ]
    assert [row["alarms"] for row in rows] == [0] + [None] * 6
    assert len({row["vehicles"] for row in rows}) == 1
    assert f"| {rows[0]['mean_time_lost']:.2f} |" in capsys.readouterr().out
    assert main(command) == 2 and "earlier run" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["queue"], "needs a scenario with `traffic`"), (["--rates", "-5"], "--rates: -5 is out of range")],
)
def test_bad_arguments_are_refused(arguments, cause, capsys):
    assert main(["sumo", *arguments]) == 2 and cause in capsys.readouterr().err
