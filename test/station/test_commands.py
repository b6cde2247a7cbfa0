"""Hold, abort and release, from the station to emulated drivers."""

from dataclasses import replace

import numpy as np
import pytest
from trackside import EPOCH, TOGETHER, Day, write_plan

from drivermpc_ros import Cue, Reason, Settings
from drivermpc_ros.onboard.marshal import Latch, Marshal
from drivermpc_ros.onboard.memory import Memory
from drivermpc_ros.onboard.orders import Command, Order
from drivermpc_ros.onboard.pilot import Pilot

HALF = 4.87 / 2


def day(folder, *cars, seed=0, **keys):
    return Day(write_plan(folder, TOGETHER, **keys), folder / "out", cars or [{"id": 7}], seed)


def position(body):
    return body.plant.truth().position if body.plant else np.nan


def reach(track, place):
    track.until(lambda: position(track.body) > place)


def give(track, command):
    track.station.command(track.time, command, "a test")


def test_a_held_car_stops_before_the_junction_until_it_is_released(tmp_path):
    track = day(tmp_path)
    reach(track, -150)
    give(track, Command.HOLD)
    track.wait(0.5)
    assert track.station.roster.cars[7].presence.number == track.station.journal.state.number
    track.wait(60)
    assert track.body.speed < 0.05 and -40 < position(track.body) < -10 - HALF
    assert (track.pilot.shown.cue, track.pilot.crossing.advice.reason) == (Cue.STOP, Reason.HELD)
    assert [(lap.verdict, lap.reason) for lap in track.station.journal.laps] == [
        ("invalid", "the real car was held")
    ]
    give(track, Command.RELEASE)
    track.until(lambda: not track.station.pending)
    assert track.station.journal.laps[-1].verdict == "passed"


@pytest.mark.parametrize("at", [-190, -120, -80, -60, -45, -30, -15, 0, 12, 30])
@pytest.mark.slow
def test_an_abort_stops_everybody_outside_the_junction_and_short_of_the_car_ahead(tmp_path, at):
    """A second car follows on the same route, as closely as the track lets it enter."""
    track = day(tmp_path, {"id": 7}, {"id": 8}, seed=abs(at))
    leader, follower = (stack.body for stack in track.stacks)
    follower.route, follower._entry, follower._exit = leader.route, leader._entry, leader._exit
    follower._leg, follower._driven = leader._leg, leader._driven - 30.0
    reach(track, at)
    give(track, Command.ABORT)
    for _ in range(200):
        track.step()
        assert not position(leader) - position(follower) < 2 * HALF + 1.0
    for stack in track.stacks:
        assert stack.body.speed < 0.05 and not abs(position(stack.body)) < 10 + HALF
        assert stack.pilot.shown.cue == Cue.STOP


def test_a_car_that_waits_at_the_start_is_shown_stop(tmp_path):
    track, cues = day(tmp_path, {"id": 7, "station": 100}, starts_held=True), set()
    track.body._driven, track.body.speed = track.body._leg, 0.0
    track.body._is_stopped = True
    for _ in range(80):
        track.step()
        cues.add(track.pilot.shown.cue)
    assert position(track.body) < -150 and Cue.STOP in cues and cues <= {Cue.STOP, Cue.NONE}


@pytest.mark.parametrize(("car", "stops"), [({"station": 100}, True), ({}, False)])
def test_only_a_car_that_names_its_station_holds_without_it(tmp_path, car, stops):
    track = day(tmp_path, {"id": 7, **car})
    reach(track, -180)
    track.is_heard = False
    track.wait(30)
    assert (track.pilot.crossing.advice.reason == Reason.STATION_LOST) == stops == (track.body.speed < 0.05)
    track.is_heard = True
    track.until(lambda: not position(track.body) < 30)


def test_a_hold_outlasts_a_restart_of_the_car_and_of_the_station(tmp_path):
    track = day(tmp_path)
    reach(track, -180)
    give(track, Command.HOLD)
    track.wait(3)
    stack, track.is_heard = track.stacks[0], False
    memory = Memory.from_json(stack.pilot.memory.to_json())
    stack.pilot = Pilot(stack.body.car, stack.pilot.setup, memory=memory)
    stack.pilot.epoch = EPOCH
    track.wait(40)
    assert stack.body.speed < 0.05 and position(stack.body) < -10 and stack.pilot.shown.cue == Cue.STOP
    track.restart_station()
    assert track.station.order(track.time).command == Command.HOLD


def test_a_new_days_station_does_not_release_a_car_that_is_still_held(tmp_path):
    track = day(tmp_path)
    track.pilot.marshal.latch = Latch(Command.ABORT, round(EPOCH * 1e3) - 5, 100)
    track.wait(2)
    assert track.station.journal.state.command == Command.ABORT == track.pilot.marshal.latch.command
    give(track, Command.RELEASE)
    track.wait(0.5)
    assert not track.pilot.halting.halt


RELEASE = Order(10.0, 100, Command.RELEASE, 6)


@pytest.mark.parametrize(
    ("order", "is_obeyed"),
    [
        (RELEASE, True),
        (replace(RELEASE, number=5), False),
        (replace(RELEASE, stamp=2.0), False),
        (replace(RELEASE, stamp=12.0), False),
        (replace(RELEASE, sender=200), False),
    ],
    ids=["good", "an earlier one", "a recording", "from the future", "another station's"],
)
def test_only_a_fresh_and_later_order_of_the_own_station_releases(order, is_obeyed):
    marshal = Marshal(100, Settings(), Latch(Command.HOLD, 5, 100))
    marshal.take(10.0, [order])
    assert marshal.reason(10.0) == (Reason.UNKNOWN if is_obeyed else Reason.HELD)


def test_a_controller_that_knows_no_stop_is_overruled(tmp_path):
    track = day(tmp_path, {"id": 7, "controller": "paper"})
    reach(track, -190)
    give(track, Command.HOLD)
    track.wait(40)
    assert track.body.speed < 0.05 and position(track.body) < -10 - HALF and track.pilot.shown.cue == Cue.STOP
