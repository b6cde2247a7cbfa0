"""A real ROS 2 run, driven from its page in Chromium."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

expect = pytest.importorskip("playwright.sync_api").expect

PATIENCE = 180_000
SCENARIO = """
duration: 600
agents: [{id: 1, name: <b>Mine</b>, from: south, distance: 5000, speed: 3, set_speed: 13.9}]
"""


@pytest.fixture
def run(ros_env, tmp_path):
    (tmp_path / "alone.yaml").write_text(SCENARIO)
    words = [sys.executable, "-m", "drivermpc_ros", "up", tmp_path / "alone.yaml", "--out", tmp_path / "out"]
    words += ["--drive", "1", "--listen", ":0"]
    with subprocess.Popen(
        words, env=ros_env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as up:
        yield up
        up.terminate()
        print(up.communicate()[0])


def address(up):
    said = []
    for line in up.stdout:
        said.append(line)
        if found := re.search(r"Drive vehicle 1: (\S+)", line):
            return found[1]
    raise AssertionError("".join(said))


def controller_process(up):
    children = Path(f"/proc/{up.pid}/task/{up.pid}/children").read_text().split()
    (pid,) = (pid for pid in children if b"__node:=mpc\0" in Path(f"/proc/{pid}/cmdline").read_bytes())
    return int(pid)


def test_a_key_moves_the_car_and_a_dead_controller_blanks_the_advice(run, ros_env, open_page):
    page = open_page(address(run), "phone")
    number, speed, why = map(page.locator, ("#number", "#speed", "#why"))
    page.click("#start button")
    expect(number).to_have_text(re.compile(r"\d+"), timeout=PATIENCE)
    expect(speed).to_have_text("11")

    page.keyboard.down("ArrowUp")
    page.wait_for_function(
        "() => Number(document.querySelector('#speed').textContent) > 20", timeout=PATIENCE
    )
    page.keyboard.up("ArrowUp")
    page.click("#unit")
    expect(page.locator("#unit")).to_have_text("mph")

    listener = [sys.executable, Path(__file__).parents[1] / "support" / "listen_to_viz.py"]
    heard = json.loads(subprocess.check_output(listener, env=ros_env, timeout=PATIENCE / 1000))
    assert heard["advice 1"].startswith("1 <b>Mine</b>\n")
    assert heard["odom"][:2] == ["vehicle_1/base_link", pytest.approx(2.0)]
    assert heard["odom"][2] > 20 / 3.6

    controller = controller_process(run)
    os.kill(controller, signal.SIGSTOP)
    try:
        expect(why).to_have_text("the controller is silent")
        expect(number).to_have_text("– –")
    finally:
        os.kill(controller, signal.SIGCONT)
    expect(number).to_have_text(re.compile(r"\d+"))

    os.kill(controller, signal.SIGKILL)
    assert run.wait(PATIENCE / 1000) == 3
    expect(number).to_have_text("– –")
    expect(page.locator("#result")).to_be_visible()
    expect(page.locator("#ending p")).to_contain_text("The run broke off")
