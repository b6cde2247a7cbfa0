"""The pages of a car on board."""

from dataclasses import replace

import pytest
from lapping import car, drive, parked, pilot, step
from running import until
from staging import Clock

from drivermpc_ros.display.lap_board import LapBoard
from drivermpc_ros.display.web.access import Access
from drivermpc_ros.display.web.controls import Controls
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.messages import State
from drivermpc_ros.onboard.setup import car_setup


@pytest.fixture
def board():
    """The own car comes from the east, and car 3 from the north."""
    board, own = LapBoard(car_setup(car()), Clock()), pilot()
    drive(own, "east>west", -80, -60)
    board.phase = "running"
    board.follow(own.crossing, 0.0)
    board.vehicles[7].state.put(State(0.0, -60.0, 10.0))
    board.hear(drive(pilot(id=3), "north>south", -80, -60)[-1].plan, 0.0)
    return board


def routes(board):
    return {sprite["id"]: sprite["route"] for sprite in board.sprites()}


def test_cars_come_and_go_unannounced(board):
    assert routes(board) == {7: "east>west", 3: "north>south"}
    plan = board.vehicles[3].plan.read()[0]
    board.hear(replace(plan, route="north>east"), 0.0)
    board.hear(replace(plan, sender=4), 11.0)
    board.hear(replace(plan, sender=5, route="elsewhere"), 0.0)
    assert routes(board) == {7: "east>west", 3: "north>east"}
    board.hear(step(pilot(id=3), parked(0.0)).plan, 0.0)
    assert list(board.vehicles) == [7]


@pytest.mark.alone
def test_a_tap_asks_for_a_turn_which_shows_once_the_controller_has_it(board, open_page):
    expect = pytest.importorskip("playwright.sync_api").expect
    server = Server(board, controls := Controls(frozenset()), Access(port=0))
    try:
        page = open_page(server.access.url(), "phone")
        expect(page.locator(".way")).to_have_text(["east to west", "north to south"])
        page.click("header #display")
        pressed = page.locator("#turns [aria-pressed=true]")
        page.click("[data-turn=left]")
        until(lambda: controls.turns, lambda: page.wait_for_timeout(20))
        assert controls.turns == {7: "left"}
        expect(pressed).to_have_text("↑ Straight")
        board.follow(replace(board.crossing.read()[0], turn="left"), 0.0)
        expect(pressed).to_have_text("← Left")
        expect(page.locator("#taking")).to_have_text("This crossing: straight")
        page.click("#driver")
        page.fill("#seat input", " <i>Zoë</i> ")
        page.press("#seat input", "Enter")
        until(lambda: controls.drivers == {7: "<i>Zoë</i>"}, lambda: page.wait_for_timeout(20))
    finally:
        server.close()
