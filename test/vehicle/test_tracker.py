"""The state on made-up drives, where the truth is known."""

from math import isnan

import numpy as np
import pytest
from car_helpers import JUNCTION, PLACE, ROUTE
from pyproj import Geod

from drivermpc_ros.config.vehicle import VehicleFile
from drivermpc_ros.messages import Health
from drivermpc_ros.road.junction import Georeference
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, SpeedReading
from drivermpc_ros.vehicle.tracker import Tracker

PROJECTION = Projection(PLACE)
GNSS = {"topic": "fix", "sigma": 0.5, "latency": 0.0, "latency_sigma": 0.0}


def tracker(route=ROUTE, mark=None, resolution=0.0, **sections):
    spec = VehicleFile.model_validate({"speed": {"obd": True}, **sections})
    return Tracker(spec, resolution, route, PROJECTION, mark)


def fix(time, position, forward=0.0, left=0.0, route=ROUTE):
    x, y, heading = route.pose(position)
    point = complex(x, y) + complex(forward, left) * np.exp(1j * heading)
    return Fix(time, *PROJECTION.to_globe(point.real, point.imag))


def drive(tracker, start, end, fixes=None, speed=lambda t: 10.0, acceleration=None, rate=20):
    """Feed readings, with five fixes a second, and give the states."""
    states = []
    for i in range(round(start * rate), round(end * rate) + 1):
        time = i / rate
        tracker.add(SpeedReading(time, speed(time)))
        if acceleration:
            tracker.add(AccelerationReading(time, acceleration(time)))
        if fixes and i % max(rate // 5, 1) == 0:
            tracker.add(fixes(time))
        states.append(tracker.state(time))
    return states


def test_the_projection_agrees_with_geodesics_on_a_turned_junction():
    projection = Projection(Georeference(PLACE.crs, rotation=np.radians(30)))
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(8.0, 50.0, 60.0, 100.0)
    assert projection.to_junction(latitude, longitude) == pytest.approx((100.0, 0.0), abs=0.01)
    assert projection.to_globe(100.0, 0.0) == pytest.approx((latitude, longitude), abs=1e-7)


def test_silence_is_stale_and_never_zero():
    car = tracker(mark=-100.0, start_mark={})
    assert car.state(0.0).health == Health.STALE
    drive(car, 0, 2)
    assert car.state(2.14).health == Health.OK and car.state(2.14).position == pytest.approx(-78.6, abs=0.05)
    stale = car.state(2.16)
    assert stale.health == Health.STALE and isnan(stale.speed) and isnan(stale.position)


def test_a_gap_widens_the_position_and_a_long_one_loses_the_mark():
    car = tracker(mark=-100.0, start_mark={})
    before, after = drive(car, 0, 1)[-1], drive(car, 4, 4.5)[-1]
    assert (
        after.position == pytest.approx(-55.0, abs=0.1) and after.position_sigma > 2 * before.position_sigma
    )
    assert drive(car, 10, 11)[-1].health == Health.STALE
    assert car.set_mark(11.0) and car.state(11.0).position == -100.0
    assert not car.set_mark(12.0)


def test_a_slow_coarse_speed_is_bridged_and_its_acceleration_called_uncertain():
    car = tracker(mark=0.0, resolution=1 / 3.6, start_mark={})
    drive(car, 0, 8, speed=lambda t: round(3.6 * (2 + t)) / 3.6, rate=2)
    state = car.state(8.45)
    assert state.health == Health.OK and abs(state.speed - 10.45) < state.speed_sigma
    assert state.acceleration == pytest.approx(1.0, abs=0.4) and state.acceleration_sigma >= 0.5
    assert car.state(9.3).health == Health.STALE


def test_an_accelerometer_sharpens_the_acceleration_despite_a_slope():
    car = tracker(acceleration={"signal": ["A.B"]})
    state = drive(car, 0, 8, speed=lambda t: 2 + t, acceleration=lambda t: 1.5)[-1]
    assert state.acceleration == pytest.approx(1.0, abs=0.05) and state.acceleration_sigma < 0.2
    assert drive(car, 8.05, 9, speed=lambda t: 2 + t)[-1].acceleration_sigma >= 0.5


@pytest.mark.parametrize("reading", [-1.0, 9.81], ids=["wrong sign", "wrong axis"])
def test_a_wrong_accelerometer_is_set_aside(reading):
    car = tracker(acceleration={"signal": ["A.B"]})
    state = drive(car, 0, 5, speed=lambda t: 2 + t, acceleration=lambda t: reading)[-1]
    assert "sign" in car.warning and state.acceleration_sigma >= 0.5
    assert (state.speed, state.acceleration) == pytest.approx((7.0, 1.0), abs=0.15)


def test_a_speed_that_jumps_is_dropped():
    car = tracker()
    states = drive(car, 0, 2, speed=lambda t: 0.0 if t == 1 else 10.0)
    assert min(state.speed for state in states) > 9.9 and car.dropped == {"speed jumps": 1}


@pytest.mark.parametrize("code", [0.0, 55.0])
def test_a_speed_that_jumped_is_not_believed_for_lasting(code):
    states = drive(tracker(), 0, 12, speed=lambda t: code + 0.1 * (t % 1) if 1 <= t < 11 else 10.0)
    assert all(isnan(state.speed) for state in states[25:220]) and states[-1].speed == pytest.approx(10.0)


def test_a_wrong_first_speed_does_not_shut_out_the_right_ones():
    assert drive(tracker(), 0, 5, speed=lambda t: 10.0 if t else 30.0)[-1].speed == pytest.approx(10, abs=0.2)


def test_a_car_that_brakes_to_rest_stays_where_it_is():
    states = drive(tracker(mark=0.0, start_mark={}), 0, 20, speed=lambda t: max(9.0 - 3 * t, 0.0))
    assert (states[-1].speed, states[-1].acceleration) == (0.0, 0.0)
    assert states[-1].position == pytest.approx(13.5, abs=0.1)


@pytest.mark.parametrize("turn", ["straight", "left", "right"])
def test_the_antenna_offset_and_the_latency_are_taken_out(turn):
    route = JUNCTION.find_route("east", turn)
    car = tracker(route, gnss={**GNSS, "latency": 0.2, "antenna": {"forward": -2.0, "left": 0.8}})
    states = drive(car, 0, 8, lambda t: fix(t, -40 + 10 * (t - 0.2), -2.0, 0.8, route))
    assert max(abs(state.position + 40 - 10 * state.stamp) for state in states) < 0.15


def test_the_scale_is_learnt_and_an_outage_widens_the_position():
    car = tracker(gnss=GNSS)
    before = drive(car, 0, 30, lambda t: fix(t, -400 + 10 * t), lambda t: 10.3)[-1]
    after = drive(car, 30.05, 50, speed=lambda t: 10.3)[-1]
    assert before.speed == pytest.approx(10.0, abs=0.02)
    assert abs(after.position - 100) < 0.5 and after.position_sigma > 1.5 * before.position_sigma


def test_the_stated_uncertainty_fits_the_errors():
    scores = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        bias, scale, late = rng.normal(0, [0.9 * 2.5, 0.02, 0.1])
        car = tracker(gnss={"topic": "fix"})

        def speed(t, rng=rng, scale=scale):
            return 10 * (1 + scale) + rng.normal(0, 0.05)

        def fixes(t, rng=rng, bias=bias, late=late):
            return fix(t, 10 * (t - 0.1 - late) + bias + rng.normal(0, 1.0))

        state = (drive(car, 0, 6, fixes, speed, rate=5) + drive(car, 6.2, 16, None, speed, rate=5))[-1]
        scores.append((state.position - 160) / state.position_sigma)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_a_position_that_has_grown_too_doubtful_is_not_used():
    states = drive(tracker(mark=0.0, start_mark={}), 0, 60, rate=2)
    assert states[80].health == Health.OK and states[-1].health == Health.STALE


def test_one_wild_fix_is_ignored_and_a_lasting_jump_is_followed():
    car = tracker(gnss=GNSS)
    states = drive(car, 0, 4, lambda t: fix(t, 10 * t + 30 * (t == 2), left=30 * (t == 3)))
    assert all(state.health == Health.OK and abs(state.position - 10 * state.stamp) < 0.1 for state in states)
    states = drive(car, 4.05, 8, lambda t: fix(t, 10 * t + 12))
    assert states[20].position_sigma > 6 and states[-1].position == pytest.approx(92, abs=0.2)


def test_off_the_route_and_back():
    car = tracker(gnss=GNSS)
    assert drive(car, 0, 1)[-1].health == Health.STALE
    assert drive(car, 1.05, 2, lambda t: fix(t, 10 * t))[-1].health == Health.OK
    beside = drive(car, 2.05, 2.4, lambda t: fix(t, 10 * t, left=-8))[-1]
    assert beside.health == Health.OFF_ROUTE and isnan(beside.position)
    assert drive(car, 2.45, 3, lambda t: fix(t, 10 * t))[-1].position == pytest.approx(30, abs=0.1)


def test_driving_against_the_route_is_off_it():
    states = drive(tracker(gnss=GNSS), 0, 8, lambda t: fix(t, -10 * t))
    assert {state.health for state in states[32:]} == {Health.OFF_ROUTE}
