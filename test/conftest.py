import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from drivermpc_ros.ros.common.locks import free_domain
from drivermpc_ros.threads import use_one_thread

# The pytest 6 of Ubuntu 22.04 does not know the setting `pythonpath`.
sys.path.insert(0, str(Path(__file__).parent / "support"))
pytest_plugins = ["taking_turns"]

use_one_thread()
# colcon sets this, and every process that a test starts would then compile its libraries anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

SCREENS = {"phone": (390, 844), "desktop": (1280, 800)}


@pytest.fixture
def ros_env():
    """The environment for ROS 2 processes: on loopback, in a domain that no other run uses."""
    if not all((found := find_spec(name)) and found.origin for name in ("rclpy", "intersection")):
        pytest.skip("needs ROS 2 and the built package: use ./run test")
    humble = os.environ.get("ROS_DISTRO") == "humble"
    local = {"ROS_LOCALHOST_ONLY": "1"} if humble else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    with free_domain() as domain:
        yield {**os.environ, **local, "ROS_DOMAIN_ID": str(domain), "ROS_PYTHON_CHECK_FIELDS": "1"}


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on PATH")
    sync_api.expect.set_options(timeout=20_000)
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens pages, and fails the test if one throws or asks another server for anything."""
    contexts, faults = [], []

    def open_(url, screen="desktop", script=None, **options):
        width, height = SCREENS.get(screen, screen)
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        own = "/".join(url.split("/")[:3]), "data:", "blob:"
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        if script:
            page.add_init_script(script)
        page.goto(url)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []
