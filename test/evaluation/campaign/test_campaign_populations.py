from itertools import combinations

import pytest

from drivermpc_ros.config.files import load_scenario, save_scenario
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.campaign.populations import POPULATIONS, draw
from drivermpc_ros.sim.setup import load_setup


@pytest.mark.parametrize("place", ["four_agents", "t_junction", "map"])
@pytest.mark.parametrize("population", POPULATIONS)
def test_every_crossing_is_a_valid_scenario_that_survives_its_file(population, place, tmp_path):
    drawn = draw(population, load_scenario(place), seed=3, run=1)
    save_scenario(drawn, tmp_path / "run.yaml")
    setup = load_setup(tmp_path / "run.yaml")
    assert (setup.scenario, setup.seed) == (drawn, drawn.seed)


@pytest.mark.parametrize(("population", "least", "most"), [("long", 27, 31), ("short", 7, 11)])
def test_the_two_approaches(population, least, most):
    runs = [draw(population, Scenario(), 0, run).agents for run in range(100)]
    assert all(sorted(agent.priority for agent in agents) == [1, 2, 3, 4] for agents in runs)
    assert len({tuple(agent.priority for agent in agents) for agents in runs}) > 20
    seconds = [agent.distance / agent.speed for agents in runs for agent in agents]
    assert (min(seconds), max(seconds)) == pytest.approx((least, most), abs=0.1)
    assert {agent.set_speed for agents in runs for agent in agents} == {11.1, 13.9}


@pytest.mark.parametrize(
    ("population", "changed"),
    [
        ("radio-failure", 1),
        ("ignoring", 1),
        ("changing", 1),
        ("outside-model", 4),
        ("noisy", 4),
        ("speed-alone", 4),
    ],
)
def test_a_hardship_meets_the_crossings_of_the_long_approach(population, changed):
    plain, hard = (draw(name, Scenario(), 5, 7).agents for name in ("long", population))
    assert [(a.distance, a.driver.gain) for a in plain] == [(a.distance, a.driver.gain) for a in hard]
    assert sum(a != b for a, b in zip(plain, hard, strict=True)) == changed


def test_the_faults_come_in_every_combination_on_the_short_approach():
    runs = [draw("faults", Scenario(), 0, run) for run in range(100)]
    failing = [any(agent.radio_fails_at is not None for agent in run.agents) for run in runs]
    assert (
        len({(run.v2v, fails, run.agents[0].sensor) for run, fails in zip(runs, failing, strict=True)}) == 12
    )
    short = draw("short", Scenario(), 0, 0)
    assert [agent.distance for agent in runs[0].agents] == [agent.distance for agent in short.agents]


def test_mixed_crossings_keep_their_distance_in_a_lane():
    runs = [draw("mixed", Scenario(), 0, run).agents for run in range(200)]
    assert {len(agents) for agents in runs} == set(range(2, 9))
    everyone = [agent for agents in runs for agent in agents]
    assert len({(agent.origin, agent.to) for agent in everyone}) == 12
    assert {(agent.length, agent.priority) for agent in everyone} == {(4.87, None), (12.0, None)}
    queued = [(a, b) for agents in runs for a, b in combinations(agents, 2) if a.origin == b.origin]
    assert min((b.distance - a.distance - (a.length + b.length) / 2) / b.speed for a, b in queued) >= 2.0


def test_a_scenario_keeps_its_layout_and_gets_new_drivers():
    base = load_scenario("lossy_radio")
    first, second = (draw("scenario", base, 0, run) for run in range(2))
    assert first.v2v == base.v2v
    assert [agent.distance for agent in first.agents] == [agent.distance for agent in base.agents]
    assert len({scenario.agents[0].driver for scenario in (base, first, second)}) == 3
    assert first.seed != second.seed
