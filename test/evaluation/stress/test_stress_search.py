"""The space, the optimiser and the shrinking."""

import numpy as np
import pytest
from made_up import agent, drive

from drivermpc_ros.config.files import load_scenario
from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.evaluation.assumptions import Breach, breaches
from drivermpc_ros.evaluation.stress.bounds import Bounds
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.margin import relation
from drivermpc_ros.evaluation.stress.results import distinct
from drivermpc_ros.evaluation.stress.search import POPULATION, cost, rounds
from drivermpc_ros.evaluation.stress.shrink import shrink
from drivermpc_ros.evaluation.stress.space import Space
from drivermpc_ros.evaluation.stress.trial import Event, Trial, attempt
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

RELATIONS = ("crossing", "merging", "following")
LATE = Breach(assumption=2, rule="brakes_late", vehicle=1, time=3.0, amount=0.5)


@pytest.mark.parametrize("name", ["four_agents", "t_junction", "map"])
def test_every_point_is_a_scenario_in_which_all_can_stop(name):
    if name == "map":
        pytest.importorskip("sumolib", reason="needs the `maps` extra")
    space, rng = Space(Bounds(track_faults=0.0), load_scenario(name)), np.random.default_rng(1)
    for goal in RELATIONS * 3:
        niche = space.niche(rng, goal)
        assert relation(*niche.routes[:2]) == goal
        scenario = space.scenario(niche, space.harsh_point(niche, rng))
        load_setup(scenario)
        record = drive(*scenario.agents, duration=1.0, intersection=scenario.intersection)
        assert tuple(track.vehicle.route for track in record.driven()) == niche.routes
        assert not [b for b in breaches(record, list(record.tracks), 0.0) if b.rule.startswith("starts")]


@pytest.mark.parametrize("random", [False, True])
def test_the_runs_keep_to_the_bounds_and_vary_within_them(random):
    bounds = Bounds.model_validate(
        {"vehicles": 3, "turns": ["left"], "drivers": ["paper", "wary"], "sensor": {"speed_rate": [2, 5]},
         "driver": {"dead_band": [0.1, 0.3]}, "v2v": {}, "radio_fails_at": None, "track_faults": 0}
    )  # fmt: skip
    scenarios = next(rounds(Stress(bounds=bounds, searches=8, random=random)))
    agents = [spec for scenario in scenarios for spec in scenario.agents]
    assert len(agents) == 3 * 8 * POPULATION and all(scenario.v2v.is_perfect for scenario in scenarios)
    assert {(spec.turn, spec.radio_fails_at, spec.sensor.jumps) for spec in agents} == {("left", None, 0.0)}
    for values, (low, high) in [
        ({spec.sensor.speed_rate for spec in agents} - {None}, (2, 5)),
        ({spec.driver.dead_band for spec in agents if spec.driver.model == "paper"}, (0.1, 0.3)),
        ({spec.driver.traits["near"] for spec in agents if spec.driver.model == "wary"}, (30, 55)),
    ]:
        assert len(values) > 5 and low <= min(values) and max(values) <= high


def bowl(scenario):
    """A margin whose least value lies well inside four of the bounds."""
    cars = [spec.drivetrain for spec in scenario.agents]
    depth = sum(abs(car.lag - 0.25) / 0.25 + abs(car.max_acceleration - 1.3) / 0.5 for car in cars)
    return Trial(run=0, closest={kind: Event(kind=kind, margin=depth) for kind in RELATIONS})


def test_a_search_goes_downhill_and_is_replaced_when_it_gets_no_further():
    search = rounds(Stress(bounds=Bounds(vehicles=(2, 2)), searches=1))
    trials, by_niche = None, {}
    while len(by_niche) < 7:
        scenarios = search.send(trials)
        trials = [bowl(scenario) for scenario in scenarios]
        if len({scenario.seed for scenario in scenarios}) == 1:  # The scouting is over.
            by_niche.setdefault(scenarios[0].seed, []).append([t.worst.margin for t in trials])
    ended = list(by_niche.values())[:-1]
    first, last = (np.mean([np.median(margins[at]) for margins in ended]) for at in (0, -1))
    assert last < 0.75 * first


@pytest.mark.parametrize(("found", "moves_on"), [([], True), ([LATE], False)])
def test_a_search_ends_at_a_failure_unless_it_can_still_get_within_the_assumptions(found, moves_on):
    search = rounds(Stress(searches=1))
    scouts, event = next(search), Event(kind="crossing", margin=-0.2, breaches=found)
    trial = Trial(run=0, failure=event, closest={"crossing": event})
    search.send([trial] + [Trial(run=0)] * (POPULATION - 1))
    later = search.send([Trial(run=0)] * POPULATION)
    assert ({scenario.seed for scenario in later} != {scouts[0].seed}) == moves_on
    assert (cost(trial, "crossing") == 0) == moves_on


def test_copies_of_a_failure_count_once_and_those_within_come_first():
    events = [Event(kind="crossing", breaches=[LATE])] * 3
    events += [Event(kind="crossing", states=[state]) for state in ("ADVISING", "COMMITTED", "ADVISING")]
    events += [Event(kind="stall")]
    chosen = distinct(Trial(run=run, failure=event) for run, event in enumerate(events))
    assert [trial.run for trial in chosen] == [3, 6, 4, 0]


def test_shrinking_keeps_what_the_failure_needs_and_no_more():
    deaf, noisy = {"ignores_advice": True, "gain": 0.713}, {"position_noise": 0.21}
    cluttered = Scenario(
        seed=77,
        v2v={"loss": 0.123},
        agents=[
            agent(3, "south", 49.3, 10.3, driver=deaf, sensor=noisy, length=3.5),
            agent(5, "west", 90.7, 12.1),
            agent(8, "east", 52.4, 10.2, driver=deaf, radio_fails_at=9.37),
        ],
    )
    stress = Stress("baseline")
    failure = attempt(0, stress.setup(cluttered)).failure
    finding = shrink(stress, 0, cluttered, failure)
    small = finding.scenario.model_dump(by_alias=True, exclude_defaults=True)
    assert set(small) == {"controller", "agents"} and finding.faults == []
    assert [(spec["id"], spec["distance"], spec["speed"]) for spec in small["agents"]] == [
        (1, 50, 10),
        (2, 50, 10),
    ]
    assert {key for spec in small["agents"] for key in spec} <= {"id", "from", "distance", "speed", "driver"}
    assert attempt(0, stress.setup(finding.scenario)).failure == finding.event
    assert finding.event.kind == "crossing" and finding.event.rules <= failure.rules


def test_a_failure_that_does_not_repeat_is_left_as_it_is():
    alone = Scenario(agents=[agent(4, "south", 51.3)])
    finding = shrink(Stress("baseline"), 0, alone, Event(kind="stall", vehicles=[4]))
    assert (finding.repeats, finding.scenario.agents) == (False, alone.agents)


def test_track_faults_give_one_car_an_outage_and_all_the_time_to_listen():
    space, rng = Space(Bounds(track_faults=1.0), Scenario()), np.random.default_rng(1)
    niches = [space.niche(rng, goal) for goal in RELATIONS * 6]
    scenarios = [space.scenario(niche, space.harsh_point(niche, rng)) for niche in niches]
    outages = [outage for scenario in scenarios for spec in scenario.agents for outage in spec.outages]
    assert all(scenario.on_board for scenario in scenarios) and len(outages) == len(scenarios)
    assert len({outage.of for outage in outages}) > 3 and all(0.5 <= o.lasts <= 60.0 for o in outages)
    for scenario in scenarios[:3]:
        record = simulate(load_setup(scenario.model_copy(update={"duration": 3.0})))
        assert not [b for b in breaches(record, list(record.tracks), 3.0) if b.rule.startswith("starts")]
