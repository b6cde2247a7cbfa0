"""A car that is heard only by CAM, and what the others do about it."""

import pytest

from drivermpc_ros import Mode, Reason, Scenario, Setup, judge, simulate


def car(origin, distance, speed=13.9, **more):
    return {"from": origin, "distance": distance, "speed": speed, **more}


def scenario(*cars, duration=90.0):
    agents = [{"id": i, **spec} for i, spec in enumerate(cars, 1)]
    return Scenario.model_validate({"duration": duration, "v2v": {"link": "udp"}, "agents": agents})


UNYIELDING = {"cam_only": True, "driver": {"ignores_advice": True}}


@pytest.mark.parametrize(("origin", "turn"), [("east", "straight"), ("north", "left"), ("east", "right")])
def test_it_is_avoided_on_a_collision_course_and_hit_when_it_is_not_heard(origin, turn):
    own = car("south", 100, 8.0, set_speed=8.0)
    other = car(origin, 103, 8.0, turn=turn, **UNYIELDING)
    assert judge(simulate(Setup(scenario(own, other)))).passed
    assert judge(simulate(Setup(scenario(own, other | {"radio_fails_at": 0.0})))).collisions


def test_one_that_stands_at_its_line_and_stays_there_is_passed():
    record = simulate(Setup(scenario(car("south", 100), car("east", 13, 0.0, **UNYIELDING), duration=25.0)))
    assert record.tracks[1].position[-1] > 20.0
    assert not judge(record).collisions


@pytest.mark.parametrize(
    ("fails_at", "mode"), [(0.0, Mode.HANDED_OVER), (3.0, Mode.HANDED_OVER), (5.0, Mode.KEEPING_PLAN)]
)
def test_a_car_that_cannot_send_hands_over_or_keeps_its_plan(fails_at, mode):
    record = simulate(Setup(scenario(car("south", 150, transmitter_fails_at=fails_at), car("east", 175))))
    assert judge(record).passed
    advice = [step.decision.advice for step in record.tracks[1].steps]
    assert (mode, Reason.RADIO_SILENT) in {(each.mode, each.reason) for each in advice}
