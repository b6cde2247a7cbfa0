"""Which node is killed as hung, and when. The nodes are real processes, and the test moves the clock."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from running import until
from staging import Clock

from drivermpc_ros.ros.common.lookout import PERIOD, Lookout, process_state
from drivermpc_ros.ros.common.pulse import Phase

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the processes' states in /proc")

NODE = """
import sys
from pathlib import Path
from drivermpc_ros.ros.common.pulse import Phase, Pulse

pulse = Pulse(Path(sys.argv[1]))
for line in sys.stdin:
    pulse.beat(Phase[line.strip()])
    print(flush=True)
"""


def beat(node, phase=Phase.RUNNING):
    print(phase.name, file=node.stdin, flush=True)
    node.stdout.readline()
    until(lambda: process_state(node.pid)[0] == "S")


@pytest.fixture
def start(tmp_path):
    def start_(name, phase=Phase.RUNNING):
        words = [sys.executable, "-c", NODE, tmp_path / f"{name}.pulse"]
        node = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        stack.enter_context(node)
        stack.callback(node.kill)
        beat(node, phase)
        return node

    with ExitStack() as stack:
        yield start_


def watch(folder, seconds, state, each=lambda: None, period=PERIOD):
    """When the first fault was told, and when a node was killed."""
    said, clock, told = [], Clock(), None
    lookout = Lookout(folder, "mpc", said.append, clock, lambda pid: state(pid, clock.now))
    for step in range(round(seconds / period)):
        if lookout.look() and told is None:
            told = step * period
        if said:
            return told, step * period
        clock.now += period
        each()
    return told, None


def as_it_is(pid, time):
    return process_state(pid)


@pytest.mark.parametrize(
    ("phase", "state", "expected"),
    [
        pytest.param(Phase.RUNNING, as_it_is, (1.0, 2.5), id="it waits for ever"),
        pytest.param(Phase.RUNNING, lambda _, time: ("R", time), (1.0, 2.75), id="it loops for ever"),
        pytest.param(Phase.RUNNING, lambda _, time: ("R", time / 100), (1.0, 15.0), id="it gets no core"),
        pytest.param(Phase.RUNNING, lambda *_: ("D", 0.0), (1.0, 15.0), id="the disk is slow"),
        pytest.param(Phase.LOADING, as_it_is, (None, None), id="it waits for another's kernels"),
        pytest.param(Phase.LOADING, lambda _, time: ("R", time), (None, None), id="it compiles"),
        pytest.param(Phase.CLOSING, as_it_is, (1.0, 15.0), id="it takes long to leave"),
    ],
)
def test_a_silent_node_is_killed_soon_only_if_it_could_have_spoken(start, tmp_path, phase, state, expected):
    node = start("hmi", phase)
    assert watch(tmp_path, 120.0, state) == expected
    assert (node.wait(10) == -signal.SIGKILL) if expected[1] else node.poll() is None


def test_a_node_that_is_stopped_while_it_loads_is_killed(start, tmp_path):
    node = start("hmi", Phase.LOADING)
    os.kill(node.pid, signal.SIGSTOP)
    until(lambda: process_state(node.pid)[0] == "T")
    assert watch(tmp_path, 10.0, as_it_is)[1] == 2.5 and node.wait(10) == -signal.SIGKILL


def test_time_in_which_the_whole_computer_stood_still_does_not_count(start, tmp_path):
    start("hmi")
    assert watch(tmp_path, 120.0, as_it_is, period=60.0) == (None, None)


def test_of_the_nodes_that_are_well_only_the_first_acts(start, tmp_path):
    first, _ = start("hmi"), start("web")
    assert watch(tmp_path, 5.0, as_it_is, each=lambda: beat(first)) == (None, None)


def test_a_node_is_at_fault_from_its_death_until_the_next_one_runs(start, tmp_path):
    node, said, clock = start("web"), [], Clock()
    lookout = Lookout(tmp_path, "mpc", said.append, clock)
    node.kill()
    node.wait()
    for _ in range(100):
        clock.now += PERIOD
        faults = lookout.look()
    assert faults == {"web": "it has stopped, and is started again"}
    assert not said  # Its id may be another process's by now.
    node = start("web", Phase.LOADING)
    assert lookout.look() == {"web": "it is starting again"}
    beat(node)
    assert lookout.look() == {}
