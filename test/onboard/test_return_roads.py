"""Two cars on ovals, whose way back runs beside an arm and across another."""

import numpy as np
import pytest
from lapping import PERIOD, pilot, step

from drivermpc_ros.messages import Action, Pose, Reason

SPEED, STRAIGHT = 10.0, 350.0


def oval(driven, beside, quarter):
    """North through the junction, and back `beside` metres to its left; turned by so many right angles."""
    radius, side = abs(beside) / 2, np.sign(beside)
    back, along = divmod(driven % (2 * (half := 2 * STRAIGHT + np.pi * radius)), half)
    turned = np.exp(1j * side * max(along - 2 * STRAIGHT, 0.0) / radius)
    point = beside / 2 * turned + 1j * (min(along, 2 * STRAIGHT) - STRAIGHT)
    return ((-1) ** back * point + 2 - beside / 2) * 1j**quarter, (-1) ** back * 1j * turned * 1j**quarter


@pytest.mark.parametrize("beside", [30.0, -30.0])
@pytest.mark.parametrize("lead", [650.0, 750.0, 850.0])
def test_a_car_on_its_way_back_is_away_and_stops_nobody(beside, lead):
    cars, plans, advice = [(pilot(id=1), 0.0, 0), (pilot(id=2), lead, 1)], [], []
    for time in np.arange(0.0, 150.0, PERIOD).tolist():
        heard, plans = plans, []
        for car, start, quarter in cars:
            point, heading = oval(start + SPEED * time, beside, quarter)
            place = Pose(time, point.real, point.imag, float(np.angle(heading)), SPEED, (0.01, 0.0, 0.01))
            decision = step(car, place, heard)
            plans.append(decision.plan)
            advice += [decision.advice] * (time > 4)
        assert time <= 4 or all(plans), time
    assert {each.action for each in advice} == {Action.SPEED, Action.NONE}
    assert {each.reason for each in advice if each.action == Action.NONE} == {Reason.NO_JUNCTION}
