"""The driver's page in real Chromium: when it is cut off, and whether its alarm would be heard."""

from time import monotonic

import pytest
from staging import Clock, make_board, move

from drivermpc_ros.display.web.access import Access
from drivermpc_ros.display.web.controls import Controls
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.messages import Cue, Fallback, Shown

expect = pytest.importorskip("playwright.sync_api").expect

LAST = Shown(0.0, Cue.HOLD, 12.0, 43, 3.6, fallback=Fallback(100.0, 200.0, 300.0))
pytestmark = pytest.mark.alone  # A page takes the advice down when its frames come late.

COUNT_SIRENS = """
window.sirens = 0;
for (const [name, step] of [["start", 1], ["stop", -1]]) {
  const own = OscillatorNode.prototype[name];
  OscillatorNode.prototype[name] = function (at) {
    sirens += step * (this.frequency.value === 2000);
    own.call(this, at);
  };
}
"""
# Playwright's own scripts count as a touch, and a new page would then never have to ask.
AWAIT_A_REAL_TAP = """
window.AudioContext = class extends AudioContext {
  constructor() { super(); this.suspend(); window.audio = this; }
};
"""
HIDE = """(hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


class Car:
    """The driver of vehicle 1 depends on a page. The others' drivers are emulated."""

    def __init__(self):
        self.clock, self.access = Clock(), Access(port=0)
        self.start(LAST)

    def start(self, shown):
        self.board, self.controls = make_board(self.clock), Controls(frozenset(), self.clock, frozenset({1}))
        for number, news in self.board.vehicles.items():
            move(self.board, number, -50.0)
            news.measures = True
            news.shown.put(shown)
        self.server = Server(self.board, self.controls, self.access)
        self.access = self.server.access

    def awaits(self, page, audible):
        until(page, lambda: 1 in self.controls.seats and self.controls.seats[1].is_audible == audible)


@pytest.fixture
def car():
    car = Car()
    yield car
    car.server.close()


def until(page, condition):
    deadline = monotonic() + 20
    while not condition():
        assert monotonic() < deadline
        page.wait_for_timeout(20)


def test_a_page_that_is_cut_off_stops_the_car_and_only_advice_ends_that(car, open_page):
    page = open_page(car.access.url("/vehicle/1"), "phone", COUNT_SIRENS)
    page.clock.install()
    page.reload()
    cue = page.locator("#cue")
    expect(cue).to_have_text("Hold")
    car.server.close()
    expect(cue).to_have_text("No advice")
    for words, sirens in (("Stop", 0), ("Brake now", 1)):
        page.clock.fast_forward(100_000)
        expect(cue).to_have_text(words)
        assert page.evaluate("sirens") == sirens

    car.start(Shown(0.0, Cue.NONE, unit="mph"))  # Nodes that know nothing of the countdown.
    expect(page.locator("#unit")).to_have_text("mph")
    assert (cue.text_content(), page.evaluate("sirens")) == ("Brake now", 1)
    page.clock.fast_forward(100_000)
    expect(cue).to_have_text("Take over")
    assert page.evaluate("sirens") == 0
    car.board.vehicles[1].shown.put(LAST)
    expect(cue).to_have_text("Hold")


def test_the_alarm_of_a_silent_node_outlasts_a_reload_and_ends_when_the_car_stands(car, open_page):
    page = open_page(car.access.url("/vehicle/1"), "phone", COUNT_SIRENS)
    car.clock.now += 250.0
    expect(page.locator("#cue")).to_have_text("Brake now")
    page.reload()
    expect(page.locator("#cue")).to_have_text("Brake now")
    assert page.evaluate("sirens") == 1
    move(car.board, 1, -20.0, speed=0.0)
    expect(page.locator("#cue")).to_have_text("Stop")


def test_a_reloaded_page_keeps_the_choices_and_asks_for_its_tap(car, open_page):
    page = open_page(car.access.url("/vehicle/1"), "phone", AWAIT_A_REAL_TAP)
    expect(page.locator("#wake")).to_be_in_viewport(ratio=1)
    car.awaits(page, audible=False)
    for button in ("#sound", "#theme", "#unit"):
        page.click(button)
    expect(page.locator("#wake")).to_be_hidden()
    car.awaits(page, audible=True)

    until(page, lambda: car.controls.units)
    car.controls.units.clear()  # As after a restart of the car, which shows km/h again.
    page.reload()
    expect(page.locator("header button")).to_have_text(["km/h", "Sound on", "Night"])
    expect(page.locator("#wake")).to_be_visible()
    car.awaits(page, audible=False)
    page.click("#wake")
    car.awaits(page, audible=True)
    until(page, lambda: car.controls.units == {1: "mph"})

    for hidden in (True, False):
        page.evaluate(HIDE, hidden)
        car.awaits(page, audible=not hidden)
    page.evaluate("audio.suspend()")  # As when a call comes in.
    expect(page.locator("#wake")).to_be_visible()
    car.awaits(page, audible=False)


def test_an_onlooker_changes_nothing_and_does_not_stand_in_for_the_driver(car, open_page):
    stored = 'localStorage.setItem("unit", "mph");'
    watcher = open_page(car.access.url("/vehicle/2"), script=stored)
    watcher.click("#theme")
    expect(watcher.locator("#cue")).to_have_text("Hold")
    assert not car.controls.seats

    driver = open_page(car.access.url("/vehicle/1"))
    driver.click("#theme")
    car.awaits(driver, audible=True)
    watcher.goto(car.access.url("/vehicle/1"))
    watcher.click("#theme")
    expect(watcher.locator("#wake")).to_be_hidden()
    driver.close()
    until(
        watcher, lambda: setattr(car.clock, "now", car.clock.now + 1) or watcher.locator("#wake").is_visible()
    )
    assert not car.controls.seats[1].is_audible and not car.controls.units
    watcher.click("#wake")
    car.awaits(watcher, audible=True)


def test_the_page_works_where_the_browser_stores_nothing(car, open_page):
    refuse = "Storage.prototype.getItem = Storage.prototype.setItem = () => { throw new Error('refused'); };"
    page = open_page(car.access.url("/vehicle/1"), script=refuse)
    page.click("#sound")
    expect(page.locator("#sound")).to_have_text("Sound on")
    expect(page.locator("#cue")).to_have_text("Hold")
