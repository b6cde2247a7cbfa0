"""`adaptive` in closed loop, one manoeuvre at a time."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from drivermpc_ros import InputError, Intent, Mode, Reason, Settings, judge, load_setup, simulate
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.profile import save_profile
from drivermpc_ros.config.scenario import Driver, Scenario
from drivermpc_ros.evaluation.campaign.outcome import measure, order_flips
from drivermpc_ros.evaluation.campaign.populations import draw
from drivermpc_ros.record import Setup

SPEED_ALONE = {"speed_rate": 2.0, "speed_resolution": 1 / 3.6, "measures_acceleration": False}
NOISY = {"speed_noise": 0.1, "acceleration_noise": 0.15, "position_noise": 0.5}


def car(origin, distance, speed=13.9, **more):
    return {"from": origin, "distance": distance, "speed": speed, **more}


def run(*cars, settings=None, **world):
    """Run to the end, and check that everyone got through untouched."""
    agents = [{"id": i, **spec} for i, spec in enumerate(cars, 1)]
    scenario = Scenario.model_validate({"duration": 150.0, "agents": agents, **world})
    record = simulate(Setup(scenario, parameters=Parameters(settings or Settings())))
    summary = judge(record)
    assert summary.passed, (summary.collisions, summary.not_through)
    return record, summary


def modes(record, vehicle):
    return [mode for mode, _ in groupby(step.decision.advice.mode for step in record.tracks[vehicle].steps)]


def reasons(record, vehicle):
    return {step.decision.advice.reason for step in record.tracks[vehicle].steps}


@pytest.mark.parametrize("seed", range(4))
def test_a_vehicle_that_went_first_is_not_caught_from_behind(seed):
    summary = judge(simulate(load_setup("caught_from_behind", seed=seed)))
    assert summary.passed and min(summary.min_gap.values()) >= 10.0


def test_the_order_holds_while_a_slow_driver_has_yet_to_answer():
    record = simulate(load_setup("four_agents", controller="adaptive"))
    for track in record.tracks.values():
        assert len({step.decision.plan.ticket for step in track.steps[1:12]}) == 1
        assert order_flips(track.steps) == 0
    assert set(judge(record).order[:2]) == {2, 3}


CONVOY = [car("east", 60 + 24 * i, priority=i, driver={"ignores_advice": True}) for i in range(16)]
SLOW_DRIVER = {"gain": 0.6, "delay": 1.9, "offset": 0.8}


def test_with_no_safe_way_it_stops_at_the_line_waits_and_goes():
    record, summary = run(*CONVOY, car("south", 150, priority=99, driver=SLOW_DRIVER))
    assert [mode for mode in modes(record, 17) if mode in (Mode.STOPPING, Mode.WAITING)][:2] == [
        Mode.STOPPING,
        Mode.WAITING,
    ]
    assert Reason.NO_SAFE_WAY in reasons(record, 17)
    assert summary.order[-1] == 17 and summary.vehicles[17].min_acceleration > -3.4
    track = record.tracks[17]
    line = np.nanmax([step.shown.stop_position for step in track.steps])
    assert np.ptp(standing := track.position[track.speed == 0]) < 0.01 and line - 1.5 < standing[0] <= line


@pytest.mark.parametrize(("set_speed", "horizon"), [(2.0, 40), (4.0, 40), (13.9, 20)])
def test_a_slow_vehicle_or_a_short_horizon_does_not_keep_it_waiting(set_speed, horizon):
    waiting = car("south", 16, 0.0, set_speed=set_speed, priority=99, driver=SLOW_DRIVER)
    record, _ = run(*CONVOY[:6], waiting, settings=Settings(mpc={"horizon": horizon}))
    assert Mode.WAITING in modes(record, 7)


def test_a_horizon_too_short_to_start_from_the_line_is_refused(tmp_path):
    (tmp_path / "short.yaml").write_text("/**: {ros__parameters: {mpc: {horizon: 12}}}")
    with pytest.raises(InputError, match=r"short\.yaml.*mpc\.horizon.*covers 3 s.*needs 5 s"):
        load_setup(controller="adaptive", params=tmp_path / "short.yaml")


@pytest.mark.parametrize("noise", [0.5, 2.0])
def test_a_vehicle_unsure_of_its_position_is_handed_over_all_the_same(noise):
    record, _ = run(car("south", 150, radio_fails_at=1.0, sensor={"position_noise": noise}), car("east", 150))
    assert Mode.HANDED_OVER in modes(record, 1)


def test_four_vehicles_standing_at_their_lines_all_get_away():
    run(*(car(arm, 15.0, 0.0, turn="left") for arm in ("north", "east", "south", "west")))


def test_priorities_against_the_lane_order_cause_no_deadlock():
    _, summary = run(
        car("south", 20, 0.0, priority=3), car("south", 30, 0.0, priority=1), car("east", 20, 0.0, priority=2)
    )
    assert list(summary.order).index(1) < list(summary.order).index(2)


def test_a_driver_who_ignores_the_advice_is_announced_and_avoided():
    record, summary = run(
        car("south", 250, priority=1), car("east", 250, priority=2, driver={"ignores_advice": True})
    )
    assert Mode.IGNORED in modes(record, 2)
    assert Intent.UNGUIDED in {step.decision.plan.intent for step in record.tracks[2].steps}
    assert Reason.YIELD in reasons(record, 1) and summary.min_gap[1, 2] >= 10.0


@pytest.mark.parametrize("index", range(4))
def test_any_of_the_papers_drivers_may_ignore_the_advice(index):
    setup = load_setup("four_agents", controller="adaptive")
    agents = list(setup.agents)
    agents[index] = agents[index].model_copy(update={"driver": Driver(ignores_advice=True)})
    summary = judge(
        simulate(
            replace(setup, scenario=setup.scenario.model_copy(update={"agents": agents, "duration": 40.0}))
        )
    )
    assert summary.passed


def test_a_vehicle_that_hears_nobody_stops_and_hands_over_while_those_that_are_out_first_go_on():
    record, summary = run(car("south", 260, radio_fails_at=3.0), car("east", 120), car("west", 215))
    assert modes(record, 1)[1:4] == [Mode.STOPPING, Mode.WAITING, Mode.HANDED_OVER]
    assert Reason.RADIO_SILENT in reasons(record, 1)
    assert summary.vehicles[2].stops == 0 and Mode.HANDED_OVER in modes(record, 3)


def test_a_vehicle_that_can_no_longer_stop_keeps_to_the_plan_that_the_others_hold():
    record, summary = run(car("south", 150, priority=1, radio_fails_at=8.0), car("east", 175, priority=2))
    assert Mode.KEEPING_PLAN in modes(record, 1) and Mode.STOPPING not in modes(record, 1)
    track = record.tracks[1]
    plan = track.steps[31].decision.plan
    true = np.interp(plan.stamp + plan.step * np.arange(21), track.time, track.position)
    assert np.all(np.abs(true - plan.centre[:21]) <= plan.spread[:21] / 2 + 0.3)
    assert summary.min_gap[1, 2] >= 10.0


@pytest.mark.parametrize("world", [{"v2v": {"loss": 1.0}}, {}], ids=["all lost", "one radio dead"])
def test_a_vehicle_that_is_never_heard_could_be_anywhere(world):
    record, _ = run(
        car("south", 120, radio_fails_at=0.0), car("east", 120), car("west", 125, turn="left"), **world
    )
    assert all(Mode.HANDED_OVER in modes(record, vehicle) for vehicle in (1, 2, 3))


@pytest.mark.parametrize("fails_at", [1.0, 9.0, 14.0, 20.0])
@pytest.mark.parametrize("silent", [0, 1], ids=["leader", "follower"])
@pytest.mark.slow
def test_a_radio_that_fails_in_a_queue_causes_no_rear_end_crash(fails_at, silent):
    cars = [car("south", 100, 8.0, set_speed=8.0), car("south", 190), car("east", 700)]
    cars[silent]["radio_fails_at"] = fails_at
    run(*cars)


def test_a_bad_channel_keeps_the_safety_distance():
    channel = {"loss": 0.3, "burst": 3, "delay": 0.2, "jitter": 0.5}
    record, summary = run(*(car(arm, 250) for arm in ("north", "east", "south", "west")), v2v=channel)
    assert min(summary.min_gap.values()) >= 10.0
    assert record.tracks[1].steps[-1].decision.diagnostics.dropped["out_of_order"] > 0


def test_a_slow_follower_keeps_its_reaction_time_to_a_leader_that_turns():
    record, _ = run(
        car("south", 150, turn="right"), car("south", 195, driver={"gain": 0.5, "delay": 2.0, "offset": 0.8})
    )
    leader, follower = record.tracks[1], record.tracks[2]
    before = leader.position < -10.0
    assert np.min(((leader.position - follower.position - 4.87) / follower.speed)[before]) > 2.0
    turning = (leader.position > -8.0) & (leader.position < 0.0)
    assert leader.speed[turning].max() ** 2 / 8.0 < 1.5 * 3.0


@pytest.mark.slow
def test_traffic_above_capacity_queues_safely_and_drains():
    traffic = {"vehicles_per_hour": 1200, "distance": 120.0, "buses": 0.1}
    summary = judge(simulate(load_setup(Scenario.model_validate({"duration": 30.0, "traffic": traffic}))))
    assert summary.passed and len(summary.order) > 25
    assert summary.mean_time_lost > 5.0


@pytest.mark.parametrize("sensor", [{}, NOISY, SPEED_ALONE], ids=["exact", "noisy", "speed alone"])
@pytest.mark.parametrize("driver", [(0.55, 1.8, 0.7), (1.1, 0.4, -0.6), (1.15, 1.9, 0.0)])
def test_the_driver_is_learnt(sensor, driver):
    truth = dict(zip(["gain", "delay", "offset"], driver, strict=True))
    record, _ = run(car("south", 250, turn="left", driver=truth, sensor=sensor))
    estimate = record.tracks[1].steps[-1].decision.diagnostics.estimate
    assert estimate.gain == pytest.approx(truth["gain"], abs=0.15)
    assert estimate.delay == pytest.approx(truth["delay"], abs=0.3)
    assert estimate.offset == pytest.approx(truth["offset"], abs=0.25)


def test_the_belief_widens_when_the_driver_changes_and_then_finds_the_new_one():
    driver = {
        "gain": 1.1,
        "delay": 0.3,
        "offset": -0.7,
        "change": {"at": 15.0, "gain": 0.6, "delay": 1.7, "offset": 0.7},
    }
    record, _ = run(car("south", 500, 10.0, turn="left", driver=driver))
    estimates = [step.decision.diagnostics.estimate for step in record.tracks[1].steps]
    assert max(e.offset_sigma for e in estimates[60:80]) > 1.5 * estimates[59].offset_sigma
    assert (estimates[59].delay, estimates[59].offset) == pytest.approx((0.3, -0.7), abs=0.25)
    assert (estimates[-1].gain, estimates[-1].delay, estimates[-1].offset) == pytest.approx(
        (0.6, 1.7, 0.7), abs=0.2
    )


def test_a_saved_profile_narrows_the_first_plan(tmp_path):
    driver = {"gain": 0.7, "delay": 1.6, "offset": 0.5}
    first, _ = run(car("south", 200, turn="left", driver=driver))
    save_profile(first.tracks[1].steps[-1].decision.diagnostics.estimate, tmp_path / "driver.yaml")
    second, _ = run(car("south", 200, turn="left", driver=driver, profile=tmp_path / "driver.yaml"))
    before, after = (record.tracks[1].steps[0].decision for record in (first, second))
    assert after.plan.spread[16] < 0.8 * before.plan.spread[16]
    assert after.advice.speed < before.advice.speed


@pytest.mark.slow
def test_the_intervals_hold_the_truth_and_the_number_is_calm():
    setups = [load_setup(draw("long", Scenario(), 5, run)) for run in range(8)]
    ours, papers = (
        [v for setup in setups for v in measure(0, simulate(replace(setup, controller=name))).vehicles]
        for name in ("adaptive", "paper")
    )
    assert np.all(np.sum([v.inside for v in ours], axis=0) >= 0.97 * np.sum([v.plans for v in ours], axis=0))
    assert sum(v.reversals for v in ours) < 0.5 * sum(v.reversals for v in papers)
    assert not any(v.events for v in ours)


@pytest.mark.slow
def test_a_queue_of_people_stands_at_an_ordinary_distance_and_leaves_without_an_alarm():
    queue = [car("south", 200 + 65 * i, priority=90 + i, driver={"model": "people"}) for i in range(4)]
    convoy = [car("east", 60 + 24 * i, priority=i, driver={"ignores_advice": True}) for i in range(40)]
    record, summary = run(*queue, *convoy)
    standing = [np.interp(70.0, record.tracks[i].time, record.tracks[i].position) for i in (1, 2, 3, 4)]
    assert (-np.diff(standing) - 4.87).max() < 4.0
    assert not any(summary.vehicles[i].urgent_stops for i in (1, 2, 3, 4))


def test_the_step_in_the_manual_is_the_controllers():
    page = (Path(__file__).parents[3] / "docs" / "method.md").read_text(encoding="utf-8")
    step = simulate(load_setup("four_agents", controller="adaptive", seed=0)).tracks[1].steps[8]
    decision = step.decision
    assert f"= {decision.advice.speed:.2f} m/s" in page and f"the {step.shown.number:.0f} km/h" in page
    assert f"is sent is {decision.plan.spread[-1]:.1f} m long" in page
