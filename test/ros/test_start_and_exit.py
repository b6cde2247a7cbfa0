"""What the processes of a run do before they are ready, and after they are done."""

import os
import select
import subprocess
import sys
from contextlib import ExitStack

import pytest

LOADING = """
import sys
from numba import njit
from drivermpc_ros.ros.common.locks import compiling

print("asks", flush=True)
with compiling():
    if sys.argv[1] == "compiles":
        njit(lambda: 0)()
    print("inside", flush=True)
    sys.stdin.read()
"""
LATE_INTERRUPT = """
import os, signal
from drivermpc_ros.ros.executables import main

class Interrupt:
    def __del__(self, kill=os.kill, words=(os.getpid(), signal.SIGINT)):
        kill(*words)

while_python_shuts_down = Interrupt()
raise SystemExit(main("hmi"))
"""
GUARDS_COLLECTED_FIRST = """
import gc, rclpy
from rclpy.signals import SignalHandlerGuardCondition
from drivermpc_ros.ros.common.process import init_ros, spinning

init_ros(["--ros-args", "--disable-external-lib-logs"])
with spinning(rclpy.create_node("last")) as executor:
    executor.spin_once(0.0)
for each in gc.get_objects():
    if isinstance(each, SignalHandlerGuardCondition):
        each.__del__()
executor.__del__()
"""


@pytest.mark.parametrize("entry", ["ros.executables", "ros.bringup.launching", "cli.main"])
def test_numpy_does_not_load_before_its_threads_are_limited(entry):
    """Nodes under `ros2 launch` and `ros2 run` inherit no such limit."""
    code = f"import sys, drivermpc_ros.{entry}; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.fixture
def start(tmp_path):
    def start_(work):
        process = subprocess.Popen(
            [sys.executable, "-c", LOADING, work],
            env={**os.environ, "TMPDIR": str(tmp_path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        assert process.stdout.readline() == b"asks\n"
        return process

    with ExitStack() as stack:
        yield start_


def gets_inside(process, seconds=120):
    ready, _, _ = select.select([process.stdout], [], [], seconds)
    return bool(ready) and process.stdout.readline() == b"inside\n"


def test_processes_load_cached_kernels_side_by_side(start):
    assert gets_inside(start("loads")) and gets_inside(start("loads"))


def test_a_process_waits_for_one_that_compiles(start):
    assert gets_inside(compiler := start("compiles"))
    assert not gets_inside(other := start("loads"), 0.5)
    compiler.stdin.close()
    assert gets_inside(other)


@pytest.mark.parametrize("work", ["compiles", "loads"])
def test_only_a_process_that_compiles_says_so(tmp_path, work):
    env = {**os.environ, "TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", LOADING, work], env=env, input="", capture_output=True, text=True
    )
    assert done.stderr.count("compiling kernels") == (work == "compiles")


@pytest.mark.any_pace
def test_a_node_that_is_interrupted_on_its_way_out_keeps_its_status(ros_env):
    """`ros2 launch` interrupts whatever is left after the verdict, and reports a death by that signal."""
    words = ["--ros-args", "--disable-external-lib-logs", "-p", "scenario:=no_such_scenario"]
    done = subprocess.run([sys.executable, "-c", LATE_INTERRUPT, *words], env=ros_env, capture_output=True)
    assert done.returncode == 2, done.stderr


@pytest.mark.any_pace
def test_the_order_in_which_an_executor_is_collected_gives_no_traceback(ros_env):
    done = subprocess.run([sys.executable, "-c", GUARDS_COLLECTED_FIRST], env=ros_env, capture_output=True)
    assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr
