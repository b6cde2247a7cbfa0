"""The suite's own scheme for using all cores, tried on a small suite."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SMALL_SUITE = """
import os, time, pytest

@pytest.fixture
def ros_env():
    pass

@pytest.fixture(autouse=True)
def noted(request):
    def note():
        with open("notes", "a") as file:
            file.write(f"{request.node.name} {os.getpid()}\\n")
    note()
    time.sleep(0.05)
    yield
    note()

each = pytest.mark.parametrize("n", range(4))

@each
def test_alone_with_ros(ros_env, n): pass

@each
@pytest.mark.alone
def test_alone_by_mark(n): pass

@each
@pytest.mark.any_pace
def test_shared_with_ros(ros_env, n): pass

@each
def test_shared(n): pass

@pytest.mark.slow
def test_slow(): pass
"""


@pytest.fixture(autouse=True)
def small_suite(tmp_path, monkeypatch):
    here = Path(__file__).parent
    (tmp_path / "test" / "support").mkdir(parents=True)
    shutil.copy(here.parent / "pyproject.toml", tmp_path)
    shutil.copy(here / "support" / "taking_turns.py", tmp_path / "test" / "support")
    (tmp_path / "test" / "conftest.py").write_text("pytest_plugins = ['support.taking_turns']")
    (tmp_path / "test" / "test_small.py").write_text(SMALL_SUITE)
    monkeypatch.setenv("PYTEST_ADDOPTS", "--basetemp=temporary")
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")


def test_quick_leaves_out_what_is_slow_or_needs_ros_or_real_time(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_PLUGINS", "")
    words = [sys.executable, "-m", "pytest", "--quick"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert " 4 passed, 13 deselected in " in done.stdout.splitlines()[-1], done.stdout + done.stderr


@pytest.mark.parametrize("workers", [1, 3])
def test_a_real_time_test_runs_beside_no_other_and_one_line_counts_all(tmp_path, monkeypatch, workers):
    if workers > 1:
        pytest.importorskip("xdist")
    monkeypatch.setenv("PYTEST_PLUGINS", "xdist.plugin" if workers > 1 else "")
    monkeypatch.setenv("PYTEST_XDIST_AUTO_NUM_WORKERS", str(workers))

    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)

    assert " 17 passed in " in done.stdout.splitlines()[-1], done.stdout + done.stderr
    names, processes = zip(*map(str.split, (tmp_path / "notes").read_text().splitlines()), strict=True)
    assert len(set(processes)) == workers
    running = set()
    for name in names:
        running ^= {name}
        assert len(running) <= 1 or not any("alone" in each for each in running)
