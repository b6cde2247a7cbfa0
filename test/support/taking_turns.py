"""A pytest plug-in: the suite runs on all cores, and then the tests that need real time run one by one.

A test runs `alone` if it is marked so, or if it starts ROS 2 processes and is not marked `any_pace`.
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


@pytest.hookimpl(hookwrapper=True)
def pytest_cmdline_main(config):
    """Single files stay in one process, which starts sooner."""
    option = config.option
    whole = any(Path(argument).resolve() == SUITE for argument in config.args)
    if whole and getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput"):
        option.numprocesses, option.maxprocesses = "auto", option.maxprocesses or MOST_WORKERS
    option.maxschedchunk = 1  # In order, or a worker would reach the last tests while another is far behind.
    yield


def pytest_collection_modifyitems(items):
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
