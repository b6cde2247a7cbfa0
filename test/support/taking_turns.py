"""A pytest plug-in: the suite runs on all cores, and then the tests that need real time run one by one.

A test runs `alone` if it is marked so, or if it starts ROS 2 processes and is not marked `any_pace`.
`--quick` leaves out those, the ones that are marked `slow`, and all that need ROS 2 or a browser.
Without pytest-xdist, or with `-n 0`, all tests run one by one.
The hooks use `hookwrapper`, since the pluggy 1.0 of Debian 12 and older knows no `wrapper`.
"""

import fcntl
from pathlib import Path

import pytest

SUITE = Path(__file__).resolve().parents[1]
MOST_WORKERS = 8
"""A worker's test may start a dozen processes."""


def runs_alone(item):
    needs_ros = "ros_env" in item.fixturenames and not item.get_closest_marker("any_pace")
    return needs_ros or item.get_closest_marker("alone") is not None


def is_quick(item):
    marked = item.get_closest_marker("slow") or item.get_closest_marker("alone")
    return not (marked or {"ros_env", "browser"} & set(item.fixturenames))


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out ROS 2 processes, browsers and slow tests"
    )


@pytest.hookimpl(hookwrapper=True)
def pytest_cmdline_main(config):
    """Single files stay in one process, which starts sooner."""
    option = config.option
    whole = any(Path(argument).resolve() == SUITE for argument in config.args)
    if whole and getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput"):
        option.numprocesses, option.maxprocesses = "auto", option.maxprocesses or MOST_WORKERS
    option.maxschedchunk = 1  # In order, or a worker would reach the last tests while another is far behind.
    yield


def pytest_collection_modifyitems(config, items):
    if config.option.quick:
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)
    items.sort(key=runs_alone)


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_protocol(item):
    """Each test holds one lock from its set-up to its teardown: shared, or for itself."""
    if not hasattr(item.config, "workerinput"):
        yield
        return
    # The workers' temporary folders lie side by side, in one that belongs to this run.
    with (Path(item.config.option.basetemp).parent / "turn.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX if runs_alone(item) else fcntl.LOCK_SH)
        yield
        fcntl.flock(file, fcntl.LOCK_UN)  # A forked child would otherwise keep it.
