"""report.html in a real browser."""

import json
from dataclasses import replace

import numpy as np
import pytest
from made_up import advise

from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.messages import Action
from drivermpc_ros.record import Record, Setup, Track
from drivermpc_ros.report.campaign import write_campaign_report
from drivermpc_ros.report.outputs import write_outputs
from drivermpc_ros.report.page import render
from drivermpc_ros.report.run_pages import comparison_page
from drivermpc_ros.road.participants import place

expect = pytest.importorskip("playwright.sync_api").expect

NAME = '</script><img src=x onerror="document.title=1">{{7*7}}<!--'
PICTURE = "canvas => canvas.toDataURL()"


def crossing(controller="baseline", lag=0.0):
    """Without a lag, the bodies first touch at 4.664 s."""
    specs = tuple(
        AgentSpec(id=number, name=NAME, origin=origin, distance=distance, speed=10.0)
        for number, origin, distance in ((1, "south", 48.0), (2, "east", 52.0 + lag))
    )
    setup, time = Setup(Scenario(name=NAME, agents=specs), controller), np.arange(641) / 64
    tracks = {
        s.id: Track(s, place(s, setup.junction), time, 10 * time - s.distance, 0 * time + 10, 0 * time, [])
        for s in specs
    }
    return Record(setup, tracks)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("screen", ["phone", "desktop"])
def test_a_report_leads_with_the_verdict_and_replays_the_run(open_page, tmp_path, screen):
    write_outputs(crossing(), tmp_path)
    page = open_page((tmp_path / "report.html").as_uri(), screen)
    expect(page.locator("#verdict")).to_be_in_viewport()
    expect(page.locator("#verdict")).to_contain_text("Failed: bodies overlapped (1–2)")
    expect(page.locator("h1")).to_have_text(NAME)
    expect(page.locator(".view li b").first).to_have_text(f"1 {NAME}")
    expect(page.locator("#figure-vehicles .cursor")).to_have_count(6)
    assert page.locator("img").count() == 0 and fits(page)

    clock, canvas, cursor = page.locator("#clock"), page.locator("canvas"), page.locator(".cursor").first
    expect(clock).to_have_text("4.66 s")
    before = canvas.evaluate(PICTURE), cursor.get_attribute("d")
    page.locator("#slider").fill("9.5")
    expect(clock).to_have_text("9.50 s")
    assert canvas.evaluate(PICTURE) != before[0] and cursor.get_attribute("d") != before[1]
    page.get_by_role("button", name="Play").click()
    expect(clock).to_have_text("10.00 s")
    page.get_by_role("button", name="1–2 overlap").click()
    expect(clock).to_have_text("4.66 s")


def test_an_urgent_stop_is_counted_once_and_the_replay_opens_at_it(open_page, tmp_path):
    record = advise(crossing(lag=15.0))
    steps = record.tracks[2].steps
    for k in range(4, 12):
        advice = replace(steps[k].decision.advice, action=Action.STOP, speed=0.0, urgent=k >= 8)
        steps[k] = replace(steps[k], decision=replace(steps[k].decision, advice=advice))
    write_outputs(record, tmp_path)
    vehicles = json.loads((tmp_path / "summary.json").read_text())["vehicles"]
    assert [vehicles[number]["urgent_stops"] for number in "12"] == [0, 1]

    page = open_page((tmp_path / "report.html").as_uri())
    status = page.locator(".view li").nth(1)
    expect(page.locator("#clock")).to_have_text("2.00 s")
    page.locator("#slider").fill("1.5")
    expect(status).to_contain_text("STOP")
    expect(status).not_to_contain_text("URGENT")
    page.get_by_role("button", name="Urgent STOP, 2").click()
    expect(status).to_contain_text("URGENT STOP")


def test_a_comparison_shows_each_controller_on_one_slider(open_page, tmp_path):
    records = crossing(), crossing("paper", lag=15.0)
    (tmp_path / "report.html").write_text(render(comparison_page([(r, judge(r)) for r in records])), "utf-8")
    page = open_page((tmp_path / "report.html").as_uri())
    expect(page.locator("#verdict")).to_contain_text("with baseline, bodies overlapped (1–2).")
    expect(page.locator(".view h3")).to_have_text(["baseline: failed", "paper: passed"])
    expect(page.locator("#figure-close_up .chart")).to_have_count(4)
    assert len({canvas.evaluate(PICTURE) for canvas in page.locator("canvas").all()}) == 2 and fits(page)


def test_a_campaign_report_draws_rates_and_links_failures(open_page, tmp_path):
    write_campaign_report(
        tmp_path / "report.html", title=NAME, description="100 runs",
        faults=["with paper, bodies overlapped in 2 runs"],
        tables=[("Rates", "", ["", "paper"], [[NAME, "1 %"]])],
        rates={"Bodies overlap": {"paper": (0.01, 0.0, 0.05), "adaptive": (0.0, 0.0, 0.03)}},
        samples={"Time lost (s)": {"paper": [1.0, 2.0], "adaptive": []}, "Smallest gap (m)": {"paper": []}},
        failures=[("failures/run 7.yaml", NAME)],
    )  # fmt: skip
    page = open_page((tmp_path / "report.html").as_uri(), "phone")
    expect(page.locator("#figure-rates text").filter(has_text="adaptive")).to_have_count(1)
    expect(page.locator("#figure-distributions .legend span")).to_have_text(["paper"])
    expect(page.get_by_role("link", name=NAME)).to_have_attribute("href", "./failures/run%207.yaml")
    assert fits(page)
