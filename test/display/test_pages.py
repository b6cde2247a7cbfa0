"""The pages in real Chromium, served by the real server."""

from dataclasses import replace
from itertools import pairwise
from time import monotonic

import pytest
from staging import Clock, make_board, move

from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.display.board import Ending, Violation
from drivermpc_ros.display.web.access import Access
from drivermpc_ros.display.web.controls import FULL_BRAKE, Controls
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.messages import Cue, DriverEstimate, Shown

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)>&amp;"
SLOWER = Shown(0.0, Cue.SLOWER, 10.0, 36, 3.6, text="yield to the car from the right")
STOP = Shown(0.0, Cue.STOP, 0.0, 0, text="yield to the car from the right", stop_position=-13.0)
URGENT = replace(STOP, text="risk of collision with the car from the right", urgent=True)
pytestmark = pytest.mark.alone  # A page takes the advice down when its frames come late.
both_screens = pytest.mark.parametrize("screen", ["phone", "desktop"])


class Stage:
    """Vehicle 1 is driven from its page. The server wants a token, so the pages must pass theirs on."""

    def __init__(self):
        self.clock = Clock()
        self.board = make_board(self.clock, {"manual": True, "name": MARKUP}, name=MARKUP)
        self.controls = Controls(frozenset({1}), self.clock)
        for number in self.board.vehicles:
            move(self.board, number, -20.0 * number)
            self.show(SLOWER, number)
        self.server = Server(self.board, self.controls, Access(port=0, token="a token & more"))
        self.url = self.server.access.url

    def show(self, shown, number=2):
        self.board.vehicles[number].shown.put(shown)


@pytest.fixture
def stage():
    stage = Stage()
    yield stage
    stage.server.close()


def until(page, condition):
    deadline = monotonic() + 20
    while not condition():
        assert monotonic() < deadline
        page.wait_for_timeout(20)


def assert_on_screen(page, *selectors):
    size = page.viewport_size
    for selector in selectors:
        box = page.locator(selector).first.bounding_box()
        assert 0 <= box["x"] <= size["width"] - box["width"], selector
        assert 0 <= box["y"] <= size["height"] - box["height"], selector


@pytest.mark.parametrize("screen", ["phone", "desktop", (844, 390)], ids=str)
def test_the_display_follows_the_advice(stage, open_page, screen):
    page = open_page(stage.url("/vehicle/2"), screen)
    expect(page.locator("#number")).to_have_text("36")
    expect(page.locator("#words")).to_have_text(f"Slower {SLOWER.text} Now45 km/h Aim for36")
    assert_on_screen(page, "#number", "#cue", "#why", "#speed", "#band", "#theme")
    assert page.locator("#number").bounding_box()["height"] > min(page.viewport_size.values()) / 3

    stage.show(Shown(0.0, Cue.FASTER, 14.3, 32, 2.2, "mph"))
    expect(page.locator("#number")).to_have_text("32")
    expect(page.locator("#words")).to_have_text("Faster Now28 mph Aim for32")
    expect(page.locator("#stop")).to_be_hidden()

    stage.show(Shown(0.0, Cue.STOP, 0.0, 0, stop_position=-13.0))
    expect(page.locator("#stop")).to_be_visible()
    expect(page.locator("#number")).to_be_hidden()
    expect(page.locator("#band")).to_have_text("27 m")
    assert_on_screen(page, "#stop")

    stage.show(Shown(0.0, Cue.TAKE_OVER))
    expect(page.locator("#take-over")).to_be_visible()
    expect(page.locator("#cue")).to_have_text("Take over")


def test_old_news_is_taken_down(stage, open_page):
    page = open_page(stage.url("/vehicle/2"))
    expect(page.locator("#number")).to_have_text("36")
    stage.clock.now += 0.5
    expect(page.locator("#words")).to_have_text("No advice no signal: drive by sight Now– km/h Stay in–")
    expect(page.locator("#number")).to_have_text("– –")
    expect(page.locator(".pointer")).to_be_hidden()


HOLD_BACK_FRAMES = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
  if (window.jammed) window.release = () => send.call(this, data);
  else send.call(this, data);
};
"""


def test_the_page_drops_the_advice_by_itself_and_distrusts_a_late_frame(stage, open_page):
    page = open_page(stage.url("/vehicle/2"), script=HOLD_BACK_FRAMES)
    page.clock.install()
    page.reload()
    expect(page.locator("#number")).to_have_text("36")
    # From here on, only the test moves the page's clock.
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    until(page, lambda: page.clock.run_for(50) or page.locator("#number").text_content() == "36")
    page.evaluate("window.jammed = true")
    page.clock.run_for(500)
    assert page.locator("#number").text_content() == "– –"

    until(page, lambda: page.clock.run_for(50) or page.evaluate("Boolean(window.release)"))
    page.clock.run_for(500)
    stage.show(replace(SLOWER, number=22, unit="mph"))
    page.evaluate("release()")
    expect(page.locator("#unit")).to_have_text("mph")
    assert page.locator("#number").text_content() == "– –"


def test_the_page_reconnects(stage, open_page):
    page = open_page(stage.url("/vehicle/2"), "phone")
    expect(page.locator("#number")).to_have_text("36")
    stage.server.close()
    expect(page.locator("#why")).to_have_text("no connection: drive by sight")
    expect(page.locator("#number")).to_have_text("– –")
    stage.show(replace(SLOWER, number=30))
    stage.server = Server(stage.board, stage.controls, stage.server.access)
    expect(page.locator("#number")).to_have_text("30")


RECORD_SOUND = """
Object.assign(window, { tones: [], stopped: [], voice: [] });
const { start, stop } = OscillatorNode.prototype;
OscillatorNode.prototype.start = function (at) { tones.push(this.frequency.value); start.call(this, at); };
OscillatorNode.prototype.stop = function (at) { stopped.push(this.frequency.value); stop.call(this, at); };
speechSynthesis.speak = (utterance) => voice.push(utterance.text);
speechSynthesis.cancel = () => voice.push("(cut)");
"""


def test_night_unit_and_sound(stage, open_page):
    page = open_page(stage.url("/vehicle/2"), "phone", RECORD_SOUND, color_scheme="dark")
    expect(page.locator("#number")).to_have_text("36")
    expect(page.locator("body")).to_have_css("background-color", "rgb(10, 14, 19)")
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", "rgb(246, 247, 249)")
    page.click("#unit")
    until(page, lambda: stage.controls.units == {2: "mph"})

    assert page.evaluate("[tones, voice]") == [[], []]
    page.click("#sound")
    # Neither a STOP nor the first speed after it waits for the pause in speech.
    stage.show(STOP)
    until(page, lambda: "Stop ahead" in page.evaluate("voice"))
    stage.show(replace(SLOWER, cue=Cue.FASTER))
    until(page, lambda: "Faster, 36" in page.evaluate("voice"))
    assert "587,784" in page.evaluate("tones.join()")


def test_following_by_sight_is_shown_and_spoken(stage, open_page):
    page = open_page(stage.url("/vehicle/2"), "phone", RECORD_SOUND)
    page.click("#sound")
    stage.show(replace(SLOWER, number=25, text="follow the car ahead by sight", by_sight=True))
    until(page, lambda: "Follow by sight. Slower, 25" in page.evaluate("voice"))
    expect(page.locator("#why")).to_have_text("follow the car ahead by sight")
    assert_on_screen(page, "#why")


SIREN = 2000


@pytest.mark.parametrize("screen", ["phone", (844, 390)], ids=str)
def test_an_urgent_stop_looks_and_sounds_like_no_other_and_cuts_speech_short(stage, open_page, screen):
    page = open_page(stage.url("/vehicle/2"), screen, RECORD_SOUND, reduced_motion="reduce")
    page.click("#sound")
    stage.show(STOP)
    until(page, lambda: "Stop ahead" in page.evaluate("voice"))
    expect(page.locator("#cue")).to_have_text("Stop")
    expect(page.locator("body")).to_have_css("background-color", "rgb(246, 247, 249)")
    assert SIREN not in page.evaluate("tones")

    stage.show(URGENT)
    expect(page.locator("#cue")).to_have_text("Brake now")
    expect(page.locator("body")).to_have_css("background-color", "rgb(208, 16, 47)")
    assert_on_screen(page, "#stop", "#cue", "#why")
    assert page.locator("#cue").evaluate("cue => cue.scrollWidth <= cue.clientWidth")
    expect(page.locator("[data-pedal]").first).not_to_have_css("color", "rgb(255, 255, 255)")
    assert "(cut)|Brake! Brake!" in page.evaluate("voice.join('|')")
    assert SIREN in page.evaluate("tones")
    page.emulate_media(reduced_motion="no-preference")
    expect(page.locator("body")).to_have_css("animation-name", "alarm")

    stage.show(STOP)
    expect(page.locator("#cue")).to_have_text("Stop")
    expect(page.locator("body")).to_have_css("animation-name", "none")
    assert page.evaluate("tones").count(SIREN) == page.evaluate("stopped").count(SIREN)


def test_the_alarm_sounds_with_the_sound_off_and_ends_with_the_advice(stage, open_page):
    page = open_page(stage.url("/vehicle/2"), "phone", RECORD_SOUND)
    page.click("#theme")
    stage.show(URGENT)
    until(page, lambda: SIREN in page.evaluate("tones"))
    assert set(page.evaluate("voice")) == {"(cut)", "Brake! Brake!"}
    stage.clock.now += 0.5
    expect(page.locator("#cue")).to_have_text("No advice")
    assert page.evaluate("tones").count(SIREN) == page.evaluate("stopped").count(SIREN)


SPOKEN = """async (updates) => {
  const wordsFor = (await import("/static/speech.js")).speech();
  return updates.map(([seconds, cue, number, urgent]) =>
    wordsFor({ cue, number, urgent, unit: "km/h" }, seconds));
}"""


def test_speech_is_seldom_but_a_stop_never_waits(stage, open_page):
    script = [
        (0.0, "hold", 50, "Hold, 50"),
        (0.7, "slower", 40, None),
        (0.8, "slower", 40, "Slower, 40"),
        (3.7, "hold", 40, None),
        (3.9, "hold", 40, "Hold, 40"),
        (4.8, "slower", 40, "Slower, 40"),
        (6.2, "slower", 35, None),
        (6.4, "slower", 35, "Slower, 35"),
        (8.0, "slower", 40, None),
        (9.0, "slower", 31, None),
        (9.1, "slower", 30, "Slower, 30"),
        (9.2, "stop", None, "Stop ahead"),
        (9.3, "urgent", None, "Brake! Brake!"),
        (13.0, "urgent", None, None),
        (13.1, "stop", None, "Wait"),
        (20.0, "stop", None, None),
        (20.1, "take_over", None, "Take over"),
        (20.2, "faster", 20, "Faster, 20"),
        (20.9, "none", None, None),
        (21.1, "none", None, "No advice"),
        (30.0, "none", None, None),
    ]
    page = open_page(stage.url("/vehicle/2"))
    updates = [(time, cue.replace("urgent", "stop"), n, cue == "urgent") for time, cue, n, _ in script]
    assert page.evaluate(SPOKEN, updates) == [words for *_, words in script]

    restless = [(k / 4, ("faster", "slower")[k % 2], 20 + k % 7 * 5, False) for k in range(120)]
    spoken = [(k / 4, words) for k, words in enumerate(page.evaluate(SPOKEN, restless)) if words]
    assert 30 / 3.0 <= len(spoken) <= 30 / 1.5
    for (before, _), (time, words) in pairwise(spoken):
        assert time - before >= (0.8 if words.startswith("Slower") else 3.0)


GAMEPAD = """
window.pad = { axes: [0, 0], buttons: Array.from({ length: 8 }, () => ({ value: 0, pressed: false })) };
navigator.getGamepads = () => [null, pad];
"""


@both_screens
def test_driving_and_saving_the_profile(stage, open_page, screen, tmp_path):
    stage.board.phase = "waiting"
    page = open_page(stage.url("/vehicle/1"), screen, GAMEPAD)
    expect(page.locator("#start")).to_be_visible()
    assert not stage.controls.all_started
    page.keyboard.press("Enter")
    until(page, lambda: stage.controls.all_started)
    stage.board.phase = "running"
    expect(page.locator("#start")).to_be_hidden()
    assert_on_screen(page, "#number", "#band", "canvas", "[data-pedal]")

    page.keyboard.down("ArrowUp")
    until(page, lambda: stage.controls.demand(1) > 1.0)
    page.hover("[data-pedal='-1']")
    page.mouse.down()
    until(page, lambda: stage.controls.demand(1) < 0)
    page.evaluate("dispatchEvent(new Event('blur'))")
    until(page, lambda: stage.controls.demand(1) == 0)
    page.mouse.up()
    page.evaluate("pad.buttons[6].value = 0.5")
    until(page, lambda: stage.controls.demand(1) == -FULL_BRAKE / 2)

    estimate = stage.board.vehicles[1].estimate = DriverEstimate(0.8, 0.05, 1.25, 0.1, -0.3, 0.00001)
    expect(page.locator("#result")).to_be_hidden()
    stage.board.phase, stage.board.time = "ended", 20.0
    stage.server.close()
    expect(page.locator("#result .mean")).to_have_text(["0.80", "1.25", "-0.30"])
    with page.expect_download() as download:
        page.click("text=Save profile")
    download.value.save_as(tmp_path / "me.yaml")
    assert load_profile(tmp_path / "me.yaml") == replace(estimate, offset_sigma=0.0)


ENDING = Ending.of(True, "Run\n  Report   file:///runs/a%20b/report.html\n\nPASSED: all got through.")


def test_the_start_sheet_leaves_the_buttons_free_and_enter_works_after_any_click(stage, open_page):
    stage.board.phase = "waiting"
    page = open_page(stage.url("/vehicle/1"), "phone")
    page.click("#start h2")
    page.click("#sound")
    expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")
    page.keyboard.press("Enter")
    until(page, lambda: stage.controls.all_started)
    expect(page.locator("#sound")).to_have_attribute("aria-pressed", "true")


@pytest.mark.parametrize("screen", ["phone", (844, 390), (667, 375)], ids=str)
def test_the_alarm_and_the_result_fit_and_a_closed_result_returns_with_the_verdict(stage, open_page, screen):
    stage.show(URGENT, 1)
    page = open_page(stage.url("/vehicle/1"), screen)
    expect(page.locator("#cue")).to_have_text("Brake now")
    assert page.locator("#cue").evaluate("cue => cue.scrollWidth <= cue.clientWidth")
    stage.board.vehicles[1].estimate = DriverEstimate(0.8, 0.05, 1.25, 0.1, -0.3, 0.1)
    stage.show(SLOWER, 1)
    move(stage.board, 1, 60.0)
    expect(page.locator("#judging")).to_be_visible()
    page.click("#result .close")
    expect(page.locator("#result")).to_be_hidden()
    stage.board.ending, stage.board.phase, stage.board.time = ENDING, "ended", 20.0
    expect(page.locator("#ending p")).to_have_text("PASSED: all got through.")
    assert_on_screen(page, "#ending p", "text=Save profile")
    page.keyboard.press("Escape")
    expect(page.locator("#result")).to_be_hidden()


@both_screens
def test_an_ended_live_view_gives_the_verdict_and_the_report_and_no_speeds(stage, open_page, screen):
    page = open_page(stage.url(), screen)
    expect(page.locator("#cards .now").first).to_have_text("now 45 km/h")
    stage.board.ending, stage.board.phase = ENDING, "ended"
    expect(page.locator("#ending input")).to_have_value("file:///runs/a%20b/report.html")
    expect(page.locator("#cards .now")).to_have_text([""] * 4)
    assert_on_screen(page, "#ending p")


def test_an_estimate_outlives_the_server_and_a_wild_one_makes_no_profile(stage, open_page):
    stage.board.vehicles[1].estimate = DriverEstimate(0.8, 0.05, 2.76, 0.1, -15.0, 0.2)
    page = open_page(stage.url("/vehicle/1"), "phone")
    page.clock.install()
    page.reload()
    expect(page.locator("#number")).to_have_text("36")
    stage.server.close()
    until(page, lambda: page.clock.fast_forward(3000) or page.locator("#result").is_visible())
    expect(page.locator("#result .high")).to_have_text(["1.2", "2.8", "1"])
    expect(page.locator(".unfit")).to_be_visible()
    expect(page.locator("text=Save profile")).to_be_hidden()


CENTRE_OF_COLOUR = """([red, green, blue]) => {
  const canvas = document.querySelector("canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const found = [];
  for (let i = 0; i < data.length; i += 4) {
    if (data[i] === red && data[i + 1] === green && data[i + 2] === blue) found.push(i / 4);
  }
  const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
  const { width, height } = canvas;
  return [mean(found.map((i) => i % width)) / width, mean(found) / width / height];
}"""


@both_screens
def test_the_live_view(stage, open_page, screen):
    page = open_page(stage.url(), screen)
    expect(page.locator(".card .number")).to_have_text(["36"] * 4)
    expect(page.locator("#title")).to_have_text(MARKUP)
    expect(page.locator(".card .name").first).to_have_text(f"1 {MARKUP}")
    assert page.locator("img").count() == 0
    assert_on_screen(page, "canvas", "#status", "#theme", ".card")
    east_x, _ = page.evaluate(CENTRE_OF_COLOUR, [0xE6, 0x9F, 0x00])
    _, north_y = page.evaluate(CENTRE_OF_COLOUR, [0xCC, 0x79, 0xA7])
    assert east_x > 0.55
    assert north_y < 0.25

    stage.show(STOP, 1)
    stage.show(URGENT, 3)
    expect(page.locator(".card .cue")).to_have_text(["Stop", "Slower", "Brake now", "Slower"])
    expect(page.locator(".card.alert .cue")).to_have_text(["Brake now"])

    stage.board.violations = [Violation((1, 3), 0.0, 0.0, 4.7, ongoing=True)]
    expect(page.locator("#violations")).to_have_text("⚠ 1 and 3: sum of distances 4.7 m")
    expect(page.locator(".card.alert")).to_have_count(2)

    page.locator(".card").first.click()
    expect(page.locator("#name")).to_have_text(f"1 {MARKUP}")
    page.click("#overview")
    expect(page.locator("#status")).to_have_text("Live")
    stage.server.close()
    expect(page.locator("#status")).to_have_text("No connection")
    expect(page.locator(".card .cue")).to_have_text(["No advice"] * 4)
