"""What the server, the dashboard's frame and a restarted node show once the `hmi` node has fallen silent."""

from dataclasses import replace
from itertools import groupby
from math import inf, nan

import pytest
from staging import Clock, make_board, move

from drivermpc_ros import Cue, Display, Fallback, Health, Readout, Shown, State
from drivermpc_ros.config.vehicle import AdviceFrame, Transmit
from drivermpc_ros.display.memo import Memo
from drivermpc_ros.display.web.controls import Controls
from drivermpc_ros.display.web.frames import frame
from drivermpc_ros.vehicle.can.transmit import Transmitter

LAST = Shown(0.0, Cue.HOLD, 12.0, 43, 3.6, fallback=Fallback(1.5, 3.0, 7.0, 150.0))
BLANK = Shown(0.0, Cue.NONE, text="the controller is silent")
BEGINNING = [(0.0, "HOLD"), (0.5, "NONE"), (1.5, "STOP"), (3.0, "ALARM")]


def dashboard(layout=2):
    transmitter = Transmitter(Transmit(advice=AdviceFrame(id="0x6A0", layout=layout)), 0.4)

    def word(time, shown, speed):
        if shown:
            transmitter.show(time, shown)
        ((_, sent),) = transmitter.due(time, speed)
        return "ALARM" if sent.data[5] & 0x80 else Cue(sent.data[4]).name

    return word


def server():
    board = make_board(clock := Clock())

    def word(time, shown, speed):
        clock.now = time
        if shown:
            board.vehicles[1].shown.put(shown)
        board.vehicles[1].state.put(State(time, -50.0, speed))
        sent = frame(board, Controls(frozenset()), 1)["driver"]["shown"] or {"cue": "none", "urgent": False}
        return "ALARM" if sent["urgent"] else sent["cue"].upper()

    return word


def changes(word, speed, later=None, first=LAST):
    """Each word, and when it first showed. The node is back with `later` from 4 s on."""
    words = [
        (time, word(time, first if time == 0 else later if time >= 4 else None, speed(time)))
        for time in (k / 4 for k in range(80))
    ]
    return [next(run) for _, run in groupby(words, key=lambda each: each[1])]


@pytest.mark.parametrize("make", [dashboard, server])
@pytest.mark.parametrize(
    ("speed", "later", "ending"),
    [
        pytest.param(lambda time: nan, None, [(7.0, "TAKE_OVER")], id="no speed"),
        pytest.param(
            lambda time: 12.0 * (time < 5), None, [(5.0, "STOP"), (7.0, "TAKE_OVER")], id="it stops"
        ),
        pytest.param(lambda time: 12.0, None, [(12.5, "TAKE_OVER")], id="it drives through"),
        pytest.param(lambda time: nan, BLANK, [(7.0, "TAKE_OVER")], id="a node that knows nothing"),
        pytest.param(lambda time: 12.0, LAST, [(4.0, "HOLD")], id="advice is back"),
        pytest.param(lambda time: 12.0, replace(BLANK, fallback=Fallback()), [(4.0, "NONE")], id="no danger"),
    ],
)
def test_the_alarm_comes_and_lasts_until_the_car_stands_or_the_danger_is_past(make, speed, later, ending):
    assert changes(make(), speed, later) == [*BEGINNING, *ending]


@pytest.mark.parametrize("make", [dashboard, server])
def test_without_a_fallback_it_goes_blank_and_a_broken_one_is_due(make):
    assert changes(make(), lambda time: 12.0, first=replace(LAST, fallback=None)) == BEGINNING[:2]
    broken = replace(LAST, fallback=Fallback(nan, nan, 7.0))
    assert changes(make(), lambda time: 12.0, first=broken) == [(0.0, "HOLD"), (0.5, "ALARM")]


@pytest.mark.parametrize("make", [dashboard, server])
def test_an_alarm_that_is_due_does_not_wait_for_the_advice_to_time_out(make):
    close = replace(LAST, fallback=Fallback(0.05, 0.05, 7.0))
    assert changes(make(), lambda time: 12.0, first=close) == [(0.0, "HOLD"), (0.25, "ALARM")]


def test_a_dashboard_of_the_first_layout_gets_a_plain_stop():
    assert changes(dashboard(layout=1), lambda time: nan) == [*BEGINNING[:3], (7.0, "TAKE_OVER")]


@pytest.mark.parametrize(("health", "age"), [(Health.OK, 1.0), (Health.STALE, 0.0)])
def test_the_server_does_not_end_the_alarm_on_a_stale_speed(health, age):
    news = make_board(Clock()).vehicles[1]
    news.shown.put(LAST, 4.0)
    news.state.put(State(0.0, -50.0, 0.0, health=health), age)
    assert news.display()[0].urgent


@pytest.mark.parametrize(("is_real", "alarm"), [(True, 2.75), (False, None)])
def test_a_page_is_told_what_remains_and_only_a_real_car_outlasts_its_run(is_real, alarm):
    board = make_board(Clock())
    move(board, 1, -50.0)
    board.vehicles[1].measures = is_real
    board.vehicles[1].shown.put(LAST, 0.25)

    def told():
        return frame(board, Controls(frozenset()), 1)["driver"]["fallback"]

    assert told() == {"stop": 1.25, "alarm": 2.75, "take_over": 6.75}
    board.phase = "ended"
    assert told()["alarm"] == alarm


@pytest.mark.parametrize(
    ("pause", "left"),
    [
        (1.0, Fallback(0.5, 2.0, 6.0, 150.0)),
        (4.0, Fallback(0, 0, 3.0, 150.0)),
        (9.0, Fallback(0, 0, 1.0, 150.0)),
    ],
)
def test_a_restarted_node_takes_the_countdown_up_where_it_has_got_to(tmp_path, pause, left):
    Memo(tmp_path / "memo", clock := Clock()).keep(LAST, has_page=True)
    clock.now += pause
    advice, has_page = Memo(tmp_path / "memo", clock).recall(0.0)
    shown = Readout(Display(), rounds=True).update(0.0, advice, nan)
    assert has_page and (shown.fallback, shown.urgent) == (left, pause > 3.0)


def test_a_memo_that_is_missing_broken_or_from_another_drive_says_nothing(tmp_path):
    memo = Memo(tmp_path / "memo", clock := Clock())
    assert memo.recall(0.0) == (None, False)
    memo.keep(replace(LAST, fallback=Fallback(inf, inf, 0.0)), has_page=True)
    clock.now += 3600.0
    assert memo.recall(0.0) == (None, False)
    (tmp_path / "memo").write_text("x")
    assert memo.recall(0.0) == (None, False)
    Memo(tmp_path / "no" / "folder").keep(LAST, has_page=False)
