"""Whom the server answers, and what it takes from a page."""

import asyncio
import json
import socket
from dataclasses import replace
from math import nan

import aiohttp
import pytest
from staging import Clock, make_board, move

from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.display.web.access import TOKEN_VARIABLE, Access, parse_listen
from drivermpc_ros.display.web.controls import FULL_BRAKE, FULL_THROTTLE, Controls, Request
from drivermpc_ros.display.web.frames import frame
from drivermpc_ros.display.web.seat import depends_on_page
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Cue, DriverEstimate, Health, Shown, State

TOKEN = "sixteen-letters-"


@pytest.fixture
def serve():
    servers = []

    def serve_(**access):
        board = make_board(Clock(), {"manual": True})
        servers.append(Server(board, Controls(frozenset({1})), Access(**{"port": 0, **access})))
        return f"http://127.0.0.1:{servers[-1].access.port}"

    yield serve_
    for server in servers:
        server.close()


def get(url, **headers):
    async def ask():
        async with aiohttp.ClientSession() as session, session.get(url, headers=headers) as response:
            return response.status

    return asyncio.run(ask())


def talk(url, origin, text="{}"):
    """The answer to one request, or the status or close code that refused it."""

    async def ask():
        async with aiohttp.ClientSession() as session, session.ws_connect(url, origin=origin) as page:
            await page.receive_json()
            await page.send_str(text)
            answer = await page.receive()
            return json.loads(answer.data)["phase"] if answer.type == aiohttp.WSMsgType.TEXT else answer.data

    try:
        return asyncio.run(ask())
    except aiohttp.WSServerHandshakeError as error:
        return error.status


def test_the_socket_takes_only_its_own_origin(serve):
    own = serve()
    assert talk(f"{own}/ws", own) == "running"
    for origin in (None, "null", "http://other.invalid", "http://127.0.0.1", f"{own}.other.invalid"):
        assert talk(f"{own}/ws", origin) == 403


def test_without_a_token_only_loopback_names_are_answered(serve):
    own = serve()
    assert [get(own, Host=name) for name in ("localhost:1", "[::1]:1", "127.0.0.1")] == [200] * 3
    assert [get(own, Host=name) for name in ("other.invalid:1", "localhost.other.invalid")] == [403] * 2


def test_a_token_guards_the_pages_and_the_socket(serve):
    own = serve(token=TOKEN)
    for query in ("", "?token=", "?token=wrong", "?token=%C3%A9"):
        assert get(f"{own}/{query}") == get(f"{own}/vehicle/1{query}") == talk(f"{own}/ws{query}", own) == 403
    assert get(f"{own}/vehicle/1?token={TOKEN}", Host="car.invalid") == 200
    assert talk(f"{own}/ws?token={TOKEN}", own) == "running"
    assert talk(f"{own}/ws?token={TOKEN}", "http://other.invalid") == 403


def test_unknown_vehicles_and_bad_requests_are_refused(serve):
    own = serve()
    assert get(f"{own}/vehicle/9") == talk(f"{own}/ws?vehicle=x", own) == 404
    for text in (
        '{"pedal": 2}',
        '{"pedal": NaN}',
        '{"pedal": "1"}',
        '{"unit": "knots"}',
        '{"x": 1}',
        "[",
        "1",
    ):
        assert talk(f"{own}/ws?vehicle=1", own, text) == aiohttp.WSCloseCode.UNSUPPORTED_DATA
    assert talk(f"{own}/ws?vehicle=1", own, '{"pedal": 1}') == "running"


def test_a_busy_port_gives_way_to_another(serve):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        own = serve(port=port)
        assert not own.endswith(f":{port}")
        assert get(own) == 200


def test_any_host_but_loopback_gets_a_token(monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    assert parse_listen(":9000") == Access("127.0.0.1", 9000, None)
    assert parse_listen("[::1]").url() == "http://[::1]:8750/"
    assert parse_listen("localhost").token is None
    tokens = {parse_listen(host).token for host in ("0.0.0.0", "0.0.0.0:1", "[::]", "car.invalid")}
    assert len(tokens - {None}) == 4
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    assert parse_listen("0.0.0.0").token == TOKEN
    monkeypatch.setenv(TOKEN_VARIABLE, "short")
    with pytest.raises(InputError, match=TOKEN_VARIABLE):
        parse_listen("0.0.0.0")


@pytest.mark.parametrize("listen", ["8000", "host:port", ":70000", "http://host", "a b", "::1", "me@host"])
def test_a_bad_address_is_explained(listen):
    with pytest.raises(InputError, match="HOST:PORT"):
        parse_listen(listen)


def test_the_pedals_belong_to_the_page_that_presses_them_until_it_falls_silent():
    clock = Clock()
    controls = Controls(frozenset({1}), clock)
    driver, onlooker = object(), object()
    controls.apply(onlooker, 1, Request(pedal=0.0))
    controls.apply(driver, 1, Request(pedal=1.0))
    controls.apply(onlooker, 1, Request(pedal=0.0))
    controls.apply(driver, 2, Request(pedal=1.0, start=True))
    assert (controls.demand(1), controls.demand(2), controls.all_started) == (FULL_THROTTLE, 0.0, False)
    clock.now += 0.51
    assert controls.demand(1) == 0.0
    controls.apply(onlooker, 1, Request(pedal=-1.0))
    assert controls.demand(1) == -FULL_BRAKE


@pytest.mark.parametrize(
    ("manual", "in_a_car", "vehicle", "depends"),
    [
        pytest.param(False, False, None, False, id="an emulated driver"),
        pytest.param(True, False, None, True, id="driven from the page"),
        pytest.param(False, True, None, True, id="on board"),
        pytest.param(False, False, "", True, id="a real car in a judged run"),
        pytest.param(False, False, "rig: {}", False, id="the bench rig"),
        pytest.param(False, True, "transmit: {advice: {id: 0x6A0}}", False, id="a dashboard"),
    ],
)
def test_only_a_person_without_a_dashboard_depends_on_the_page(tmp_path, manual, in_a_car, vehicle, depends):
    (tmp_path / "a.dbc").touch()
    bus = "" if vehicle == "rig: {}" else "bus: {interface: virtual, channel: x}"
    (path := tmp_path / "vehicle.yaml").write_text(f"dbc: a.dbc\nspeed: {{signal: A.B}}\n{bus}\n{vehicle}")
    spec = AgentSpec.model_construct(manual=manual, vehicle=None if vehicle is None else path)
    assert depends_on_page(spec, in_a_car) == depends


def test_a_program_that_only_chooses_the_turn_is_not_the_drivers_page():
    controls = Controls(frozenset(), paged=frozenset({1}))
    controls.apply(object(), 1, Request(turn="left"))
    assert not controls.seats


def test_bad_news_reaches_the_page_as_no_news():
    board = make_board(Clock(), {"manual": True})
    news = board.vehicles[1]
    move(board, 1, -50.0)
    plan, _ = news.plan.read()
    news.plan.put(replace(plan, centre=plan.centre * nan))
    news.state.put(State(0.0, -50.0, 12.0, health=Health.STALE))
    news.shown.put(Shown(0.0, Cue.HOLD))
    news.estimate = DriverEstimate(*[nan] * 6)
    content = json.loads(json.dumps(frame(board, Controls(frozenset({1})), 1), allow_nan=False))
    assert (content["driver"]["speed"], content["driver"]["shown"]["cue"]) == (None, "none")
    assert "estimate" not in content["driver"]
    assert content["vehicles"][0]["intervals"] == []
