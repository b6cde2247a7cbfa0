from contextlib import suppress
from dataclasses import astuple, replace
from datetime import datetime, timezone
from math import cos, inf, isnan, nan, pi, sin

import pytest
from car_helpers import real
from hypothesis import given
from hypothesis import strategies as st
from on_air import (
    CAM,
    FRAME,
    GEONETWORKING,
    JUNCTION,
    PLACE,
    START,
    damaged,
    ethernet,
    geonet,
    old_envelope,
    plan,
    seeded,
    signed_envelope,
    station,
)

from drivermpc_ros.messages import Health, ObjectKind, State
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x import cam_receiver
from drivermpc_ros.v2x.cam import ROADSIDE_UNIT, Cam, decode_cam, definition, encode_cam, its_clock
from drivermpc_ros.v2x.cam_sender import CamSender
from drivermpc_ros.v2x.framing import CAM_PORT, VAM_PORT, Unreadable, unwrap, with_btp
from drivermpc_ros.v2x.sightings import cam_of, sighting_of
from drivermpc_ros.vehicle.gnss.geodesy import Projection

pytest.importorskip("pycrate_asn1dir")

BARE = encode_cam(CAM)
BTP = with_btp(CAM_PORT, BARE)
FRAMED = [
    ("bare", BARE),
    ("btp", BTP),
    ("geonet", geonet(BTP) + b"padding"),
    ("geonet", geonet(BTP, header=0x40, extended=44)),
    ("secured", geonet(BTP, signed_envelope)),
    ("secured", geonet(BTP + bytes(300), signed_envelope)),
    ("secured", geonet(BTP, old_envelope)),
    ("secured", geonet(BTP + bytes(300), old_envelope)),
]


def fresh(time=0.0, **changes):
    return encode_cam(replace(CAM, generated=its_clock(START / 1e9 + time), **changes))


def test_a_real_cam():
    cam = decode_cam(real("v2x/cam_v141.uper").read_bytes())
    assert (cam.station, cam.latitude, cam.longitude) == (3725855973, 53.5626518, 9.9761485)
    assert (cam.speed, cam.heading, cam.length, cam.width) == (12.77, 199.4, 4.2, 1.8)
    assert isnan(cam.acceleration_error)


@pytest.mark.parametrize(("framing", "datagram"), FRAMED, ids=range(len(FRAMED)))
def test_every_framing_is_read(framing, datagram):
    message = unwrap(datagram)
    assert (message.port, message.framing, decode_cam(message.payload)) == (CAM_PORT, framing, CAM)


def test_the_earlier_version_is_read():
    definition(2).from_uper(BARE)
    content = definition(2).get_val()
    content["header"]["protocolVersion"] = 1
    assert decode_cam(unwrap(definition(1).to_uper(content)).payload) == CAM


def test_unavailable_is_unknown_and_out_of_range_is_no_number():
    cam = decode_cam(encode_cam(Cam(1, 0)))
    assert cam.reversing is None and all(isnan(value) for value in astuple(cam)[3:] if value is not None)
    cam = decode_cam(
        encode_cam(replace(CAM, position_error=41.0, width=6.5, speed_error=2.0, heading=359.99))
    )
    assert (cam.position_error, cam.width, cam.speed_error, cam.heading) == (inf, inf, inf, 0.0)


@seeded
@given(
    damaged([datagram for _, datagram in FRAMED]) | st.binary(max_size=90).map(lambda rest: b"\2\2" + rest)
)
def test_any_bytes_are_a_cam_or_unreadable_and_leave_the_decoder_sound(data):
    with suppress(Unreadable):
        cam = decode_cam(unwrap(data).payload)
        assert not (
            abs(cam.latitude) > 90 or abs(cam.longitude) > 180 or cam.heading > 360 or cam.speed > 164
        )
    assert decode_cam(BARE) == CAM and encode_cam(CAM) == BARE


def test_its_time_counts_leap_seconds():
    # TS 102 894-2 gives 94,694,401,000 ms for the start of 2007. Four more leap seconds have passed since.
    since = 1_800_000_000 - datetime(2007, 1, 1, tzinfo=timezone.utc).timestamp()
    assert its_clock(1_800_000_000) == (94_694_401_000 + (since + 4) * 1000) % 65_536


@pytest.mark.parametrize("rotation", [0.0, 2.0])
@pytest.mark.parametrize("route", ["south>north", "east>south"])
def test_a_car_is_sighted_where_its_front_is(route, rotation):
    frame, vehicle = Projection(replace(PLACE, rotation=rotation)), Vehicle(900, JUNCTION.routes[route], 10.0)
    datagram = CamSender(vehicle, frame, START, btp=True).due(70.0, State(69.98, -3.0, 9.0, -1.0, 0.8, 0.1))
    seen = station(1, frame=frame).receive(70.05, datagram)
    x, y, heading = vehicle.route.pose(-3.0)
    assert (seen.x, seen.y) == pytest.approx((x + 2.435 * cos(heading), y + 2.435 * sin(heading)), abs=0.02)
    assert cos(seen.heading - heading) > cos(0.002)
    assert (seen.stamp, seen.speed, seen.acceleration, seen.length, seen.width) == pytest.approx(
        (69.98, 9, -1, 4.9, 1.9)
    )
    assert (seen.position_sigma, seen.speed_sigma) == pytest.approx((0.8, 0.1), abs=0.005)


def test_a_heading_is_clockwise_from_north_and_reversing_is_negative():
    seen = sighting_of(replace(CAM, heading=90.0, reversing=True), FRAME, 0.0, 0.0)
    assert (seen.heading, seen.speed) == pytest.approx((0.0, -12.77), abs=1e-3)
    assert sighting_of(replace(CAM, heading=0.0), FRAME, 0.0, 0.0).heading == pytest.approx(pi / 2, abs=1e-3)
    assert isnan(sighting_of(replace(CAM, heading=nan), FRAME, 0.0, 0.0).heading)


@pytest.mark.parametrize("offset", [-5.0, 5.0])
def test_a_car_with_a_wrong_clock_is_sighted_as_of_its_arrival_or_somewhat_before(offset):
    seen = station(1, frame=FRAME).receive(9.0, fresh(9.0 + offset))
    assert seen.stamp == 9.0 and seen.lateness > 0


def test_what_is_no_car_is_counted():
    receiver = station(1, frame=FRAME)
    for datagram in (fresh(latitude=nan), fresh(kind=ROADSIDE_UNIT), BARE[:20]):
        assert receiver.receive(0.0, datagram) is None
    assert receiver.dropped == {"cam_no_position": 1, "cam_roadside": 1, "cam_malformed": 1}


def test_a_cam_counts_although_its_station_id_is_that_of_one_of_our_cars():
    receiver = station(1, frame=FRAME)
    assert receiver.receive(0.0, station(2).seal(plan()))
    assert [receiver.receive(0.0, fresh(station=number)).id for number in (1, 2)] == [1, 2]


def test_a_flood_of_cams_is_bounded_and_keeps_out_neither_a_known_car_nor_a_plan():
    receiver = station(1, frame=FRAME)
    assert receiver.receive(0.0, BARE, "radio")
    decoded = sum(
        bool(receiver.receive(0.25, BARE[:2] + (1000 + i).to_bytes(4, "big") + BARE[6:], i))
        for i in range(1250)
    )
    assert decoded == cam_receiver.DECODES_FOR_NEW
    assert receiver.receive(0.25, BARE, "radio") and receiver.receive(0.25, station(2).seal(plan()), "radio")
    assert (
        sum(bool(receiver.receive(0.25, BARE, "radio")) for _ in range(99)) < cam_receiver.DECODES_PER_STATION
    )


def sent_at(state, ticks, route="south>north", rate=10):
    """The ticks at which a CAM is sent, and whether each has the low-frequency container."""
    sender = CamSender(Vehicle(7, JUNCTION.routes[route], 10.0), FRAME, START)
    made = {tick: sender.due(tick / rate, state(tick / rate)) for tick in range(ticks)}
    return {tick: len(datagram) > len(BARE) for tick, datagram in made.items() if datagram}


def test_a_standing_car_sends_once_a_second():
    assert sent_at(lambda time: State(time, -50.0, 0.0), 31) == {0: True, 10: True, 20: True, 30: True}


def test_a_moving_car_sends_every_four_metres_and_in_full_every_half_second():
    sent = sent_at(lambda time: State(time, -90 + 14 * time, 14.0), 13)
    assert sent == {0: True, 3: False, 6: True, 9: False, 12: True}


def test_no_car_sends_more_than_ten_a_second():
    assert list(sent_at(lambda time: State(time, -90.0, 40 * time), 21, rate=50)) == [0, 5, 10, 15, 20]


def test_a_change_of_speed_sets_the_interval_for_three_more():
    assert list(sent_at(lambda time: State(time, -50.0, 0.6 * (time > 0.15)), 29)) == [0, 2, 4, 6, 8, 18, 28]


def test_a_turn_of_four_degrees_calls_for_a_cam():
    # 1 m/s on a radius of 8 m is 7.2 degrees a second.
    assert list(sent_at(lambda time: State(time, -6.0 + time, 1.0), 13, "south>east")) == [0, 6, 12]


@pytest.mark.parametrize(
    "state", [State(0.0, -5.0, 1.0, health=Health.STALE), State(-1.0, -5.0, 1.0), State(0.0, nan, 1.0)]
)
def test_nothing_is_sent_without_a_good_state(state):
    assert sent_at(lambda _: state, 3) == {}


@pytest.mark.parametrize("tag", [b"", b"\x81\0\0\x05"])
def test_a_whole_ethernet_frame_in_a_datagram_is_read(tag):
    assert decode_cam(unwrap(ethernet(tag + GEONETWORKING, geonet(BTP))).payload) == CAM


def test_a_value_whose_error_is_out_of_range_is_not_valid():
    seen = station(1, frame=FRAME).receive(0.0, fresh(speed_error=inf, heading_error=inf))
    assert isnan(seen.speed) and isnan(seen.heading)


@pytest.mark.parametrize(("length", "kind"), [(4.87, 5), (7.0, 7), (12.0, 6)])
def test_the_own_cam_names_the_kind_of_vehicle(length, kind):
    vehicle = Vehicle(1, JUNCTION.find_route("south"), 13.9, length=length)
    assert cam_of(vehicle, State(0.0, -80.0, 13.0), FRAME, START).kind == kind


def test_a_vam_is_a_pedestrian():
    definition(2).from_uper(fresh(kind=1))
    cam = definition(2).get_val()["cam"]
    basic, (_, motion) = (cam["camParameters"][part] for part in ("basicContainer", "highFrequencyContainer"))
    walk = {key: motion[key] for key in ("heading", "speed", "longitudinalAcceleration")}
    parameters = {"basicContainer": basic, "vruHighFrequencyContainer": walk}
    vam = {"generationDeltaTime": cam["generationDeltaTime"], "vamParameters": parameters}
    header = {"protocolVersion": 3, "messageID": 14, "stationID": 900}
    payload = definition(3).to_uper({"header": header, "vam": vam})
    for datagram in (payload, geonet(with_btp(VAM_PORT, payload))):
        seen = station(1, frame=FRAME).receive(0.0, datagram)
        assert (seen.id, seen.kind, seen.speed) == (900, ObjectKind.PEDESTRIAN, 12.77)
