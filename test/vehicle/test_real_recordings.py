"""Other people's drives: a Toyota RAV4 (comma.ai), OBD-II with GNSS (CSS Electronics), NMEA (NmeaParser)."""

from collections import Counter

import numpy as np
import pytest
from car_helpers import make_car, rav4_text, real, route_through
from pyproj import Geod

from drivermpc_ros.cli.main import main
from drivermpc_ros.messages import Health
from drivermpc_ros.vehicle.can.logs import read_log
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.gnss.recording import NmeaRecording
from drivermpc_ros.vehicle.readings import Fix
from drivermpc_ros.vehicle.tracker import Tracker

pytestmark = pytest.mark.slow

RAV4, OBD = "can/toyota_rav4_comma2k19.log", "can/obd2_gnss_urban.log"


def decoded(folder, text, log):
    make_car(folder, text)
    assert (
        main(
            ["decode", str(real(log)), "--vehicle", str(folder / "car.yaml"), "--out", str(folder / "a.csv")]
        )
        == 0
    )
    time, speed, acceleration = np.loadtxt(folder / "a.csv", delimiter=",", skiprows=1).T
    return (len(time) - 1) / np.ptp(time), [3.6 * f(speed) for f in (np.min, np.max, np.mean)], acceleration


def readings(car, log):
    return [r for frame in read_log(real(log), Counter()) for r in car.decoder.decode(frame.timestamp, frame)]


def test_rav4_decodes_to_the_known_values(tmp_path):
    rate, speeds, acceleration = decoded(tmp_path, rav4_text(), RAV4)
    assert [rate, *speeds] == pytest.approx([41.5, 29.4, 73.1, 61.5], abs=0.06)
    assert (acceleration.min(), acceleration.max()) == pytest.approx((-2.36, 1.84))


def test_rav4_shows_up_an_accelerometer_of_the_opposite_sign(tmp_path, capsys):
    decoded(tmp_path, rav4_text().replace("VSC1S07.GVC", "KINEMATICS.ACCEL_X"), RAV4)
    assert "sign" in capsys.readouterr().err


@pytest.mark.parametrize("speed", ["{obd: true}", "{signal: OBD_RX.S01PID0D_VehicleSpeed}"])
def test_obd_decodes_to_the_known_values(tmp_path, speed):
    rate, speeds, acceleration = decoded(tmp_path, f"dbc: {real('can/OBD-v4.4.dbc')}\nspeed: {speed}", OBD)
    assert [rate, *speeds] == pytest.approx([2.0, 0.0, 57.0, 21.5], abs=0.06)
    assert 1.0 < np.abs(acceleration).max() < 3.0


@pytest.fixture(scope="module")
def rav4(tmp_path_factory):
    rows = np.loadtxt(real("can/toyota_rav4_comma2k19_gnss.csv"), delimiter=",", skiprows=1)
    car = make_car(tmp_path_factory.mktemp("rav4"), rav4_text() + "gnss: {topic: fix}")
    fixes = [Fix(*row[:3]) for row in rows]
    return car, fixes, sorted(readings(car, RAV4) + fixes, key=lambda reading: reading.time)


@pytest.mark.parametrize("start", [5, 15, 25, 35, 45])
def test_ten_seconds_without_gnss(rav4, start):
    car, fixes, everything = rav4
    route, reference = route_through([fix.latitude for fix in fixes], [fix.longitude for fix in fixes])
    tracker = Tracker(car.spec, car.decoder.speed_resolution, route, projection := Projection(reference))
    withheld, states = [], []
    for reading in everything:
        if reading.time > fixes[0].time + start + 10:
            break
        if isinstance(reading, Fix) and reading.time >= fixes[0].time + start:
            withheld.append(reading)
            states.append(tracker.state(reading.time))
        else:
            tracker.add(reading)
    driven = Geod(ellps="WGS84").line_length([f.longitude for f in withheld], [f.latitude for f in withheld])
    error = states[-1].position - states[0].position - driven
    print(f"{driven:.0f} m, error {error:+.2f} m, sigma {states[-1].position_sigma:.1f} m")
    assert driven > 100 and abs(error) < 2.0
    # The growth alone covers the error of the distance, without the doubt that was there before.
    assert error**2 < states[-1].position_sigma ** 2 - states[0].position_sigma ** 2
    for fix, state in zip(withheld, states, strict=True):
        position, _ = route.project(*projection.to_junction(fix.latitude, fix.longitude))
        assert abs(state.position - 0.1 * state.speed - position) < state.position_sigma
    assert start < 15 or 1 / tracker.scale == pytest.approx(1.014, abs=0.004)


def test_the_obd_drive_is_tracked_with_its_gnss_on_can(tmp_path):
    text = f"""dbc: {real("can/canmod-gps.dbc")}
speed: {{obd: true, channel: can1}}
gnss:
  latitude: {{signal: gnss_pos.Latitude, valid: gnss_pos.PositionValid, channel: can2}}
  longitude: {{signal: gnss_pos.Longitude, channel: can2}}
  accuracy: {{signal: gnss_pos.PositionAccuracy, channel: can2}}"""
    car = make_car(tmp_path, text)
    everything = readings(car, OBD)
    fixes = [reading for reading in everything if isinstance(reading, Fix)]
    route, reference = route_through([fix.latitude for fix in fixes], [fix.longitude for fix in fixes])
    tracker = Tracker(car.spec, car.decoder.speed_resolution, route, Projection(reference))
    states = []
    for reading in everything:
        if reading.time > fixes[0].time:
            states.append(tracker.state(reading.time))
        tracker.add(reading)
    assert len(fixes) == 321 and {state.health for state in states} == {Health.OK} and not tracker.dropped
    assert states[-1].position - states[0].position == pytest.approx(np.ptp(route.positions), rel=0.02)


def test_the_nmea_log_runs_through_midnight():
    fixes = list(NmeaRecording(real("nmea/garmin_reno_drive.nmea"), 2.5, dropped := Counter()))
    assert len(fixes) == 1140 and not dropped
    assert set(np.diff([fix.time for fix in fixes])) == {2.0} and fixes[0].time < 86_400 < fixes[-1].time
    steps = Geod(ellps="WGS84").line_lengths([f.longitude for f in fixes], [f.latitude for f in fixes])
    assert max(steps) / 2 * 3.6 == pytest.approx(93, abs=3)
