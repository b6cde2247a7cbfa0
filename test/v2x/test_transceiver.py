"""A car's whole radio, and how a launcher sets it up."""

import pytest
from lapping import pilot, pose, step
from on_air import FRAME, JUNCTION, KEYS, START, TRUSTED, plan

from drivermpc_ros import Action, InputError, Reason, Settings, State
from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.ros.bringup.graph import prepare, second_terminal
from drivermpc_ros.ros.bringup.onboard import prepare_car
from drivermpc_ros.ros.common.options import RunOptions
from drivermpc_ros.v2x.equipment import SECRET_VARIABLE, find_keys, run_secret
from drivermpc_ros.v2x.keys import make_keys
from drivermpc_ros.v2x.transceiver import Transceiver

LINK = RadioLink(link="udp")


def radio(car, link=LINK, frame=None):
    return Transceiver(link, (KEYS[car], TRUSTED), JUNCTION, Settings(), START, frame)


def test_plans_are_heard_again_after_the_clocks_have_gone_back():
    sender, receiver = radio(2), radio(1)
    for time in (100.0, 40.0):
        datagram = sender.seal(plan(stamp=time))
        assert len(receiver.receive(time, [(datagram, "a"), (datagram, "a")])[0]) == 1
    assert receiver.dropped == {"replayed": 2}


def test_a_car_that_paused_its_plans_is_not_taken_for_mute():
    one, other = radio(1), radio(2)
    for time in (tick / 4 for tick in range(40)):
        if not 2.0 < time < 6.0:
            other.receive(time, [(one.seal(plan(1, time)), 1)])
        assert one.receive(time, [(other.seal(plan(2, time)), 2)])[1] == []


def test_on_board_a_car_that_cannot_send_stops_though_nobody_expects_it():
    """The other comes later, and would give way if it heard."""
    pilots, radios, advice = {car: pilot(id=car) for car in (1, 2)}, {car: radio(car) for car in (1, 2)}, []
    heard = []
    for time in (tick / 4 for tick in range(60)):
        own = step(pilots[1], pose("south>north", 10.0 * time - 170.0, time), heard)
        other = step(pilots[2], pose("east>west", 10.0 * time - 290.0, time))
        if own.plan:
            radios[1].seal(own.plan)
        heard, one_way = radios[1].receive(time, [(radios[2].seal(other.plan), 2)] if other.plan else [])
        pilots[1].company.distrust(time, one_way)
        advice.append(own.advice)
    assert radios[1].station.hearing.mute(time) and list(pilots[1].company.missing) == [2]
    assert (advice[-1].action, advice[-1].reason) == (Action.STOP, Reason.RADIO_SILENT)


def test_a_cam_is_passed_on_as_an_object_and_not_as_company():
    pytest.importorskip("pycrate_asn1dir", reason="needs the cam extra")
    link = RadioLink(link="udp", read_cams=True, send_cams=True)
    sender, receiver, state = radio(2, link, FRAME), radio(1, link, FRAME), State(0.0, -80.0, 13.0)
    assert sender.cam(0.0, state) is None
    sender.seal(plan())
    assert sender.cam(0.0, State(0.0, -200.0, 13.0)) is None
    seen, _ = receiver.receive(0.0, [(sender.cam(0.0, state), 2)])
    assert (seen[0].id, seen[0].heard, seen[0].speed) == (2, True, 13.0)
    (own := pilot()).company.take(0.25, seen)
    assert len(own.company.contacts.tracks.all) == 1 and not own.company.heard


def test_the_radios_of_a_run_trust_each_other_and_no_other_run():
    secret = run_secret([1, 2])
    (key, _), (_, trusted) = find_keys(LINK, 1, secret), find_keys(LINK, 2, secret)
    assert key.public.raw == trusted[1].raw != trusted[2].raw
    assert find_keys(LINK, 1, run_secret())[0].public.raw != key.public.raw


def test_a_run_on_one_computer_shows_its_secret_nowhere(tmp_path):
    (file := tmp_path / "s.yaml").write_text(
        "v2v: {link: udp}\nagents: [{id: 1, from: east, distance: 90, speed: 9}]"
    )
    graph = prepare(RunOptions(scenario=str(file), out=str(tmp_path / "out")))
    assert "/vehicle_1/radio" in [node.full_name for node in graph.nodes]
    said = f"{graph} {graph.parameters} {second_terminal(graph.environment)}"
    assert graph.environment[SECRET_VARIABLE] not in said
    with pytest.raises(InputError, match="drivermpc keys make"):
        prepare(RunOptions(scenario=str(file), out=str(tmp_path / "out"), vehicle="1"))


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("link: udp", "v2v.*drivermpc keys make"),
        ("trusted: keys/trusted.yaml", "v2v.trusted.*needs `link: udp`"),
        ("link: udp, trusted: keys/trusted.yaml, key_file: keys/car_2.key", "not of car 1"),
        ("link: udp, trusted: keys/trusted.yaml, read_cams: true", "intersection.origin"),
    ],
)
def test_a_car_whose_radio_cannot_work_is_refused(tmp_path, link, cause):
    make_keys(tmp_path / "keys", [1, 2])
    (tmp_path / "car.yaml").write_text(f"id: 1\nv2v: {{{link}}}")
    with pytest.raises(InputError, match=cause):
        prepare_car({"car": tmp_path / "car.yaml", "out": tmp_path})


@pytest.mark.parametrize("is_open", [False, True])
def test_dds_stays_in_the_car_unless_it_is_asked_out(tmp_path, is_open):
    make_keys(tmp_path, [1])
    (tmp_path / "car.yaml").write_text(
        f"id: 1\nv2v: {{link: udp, trusted: trusted.yaml, open_dds: {is_open}}}"
    )
    graph = prepare_car({"car": tmp_path / "car.yaml", "out": tmp_path, "listen": "off"})
    assert "radio" in [node.name for node in graph.nodes] and bool(graph.environment) != is_open
