"""A car, and a car's folder, are started only once."""

import subprocess
import sys
from pathlib import Path

import pytest

from drivermpc_ros.errors import InputError
from drivermpc_ros.ros.bringup.claim import claimed
from drivermpc_ros.ros.bringup.onboard import prepare_car
from drivermpc_ros.ros.common.locks import free_domain
from drivermpc_ros.ros.common.pulse import FOLDER_VARIABLE

ORPHAN = """
import pathlib, sys
from drivermpc_ros.ros.common.pulse import Pulse
Pulse(pathlib.Path(sys.argv[1], "mpc.pulse"))
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture
def claim(tmp_path, monkeypatch):
    with free_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        yield lambda car, out, root="": claimed(prepare_car({"car": car, "out": tmp_path / out}), root)


def test_a_start_forgets_the_last_days_turn_but_one_that_is_refused_touches_nothing(claim, tmp_path):
    choice = tmp_path / "a" / "choice.yaml"
    with claim("car_1", "a") as graph:
        memo = Path(graph.environment[FOLDER_VARIABLE], "display")
        choice.touch(), memo.touch()
        (tmp_path / "link").symlink_to("a")
        for car, out, words in [
            ("car_1", "a", "/vehicle_1 is running already"),
            ("car_1", "b", "/vehicle_1 is running already"),
            ("car_2", "link", "link is in use"),
        ]:
            with pytest.raises(InputError, match=words), claim(car, out):
                pass
        with claim("car_2", "b"), claim("car_1", "c", "/another_track"):
            assert choice.exists() and memo.exists()
    with claim("car_1", "a"):
        assert not choice.exists() and not memo.exists()


def test_nodes_that_have_outlived_their_launcher_are_named(claim):
    with claim("car_1", "a") as graph:
        words = [sys.executable, "-c", ORPHAN, graph.environment[FOLDER_VARIABLE]]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as orphan:
        orphan.stdout.readline()
        with pytest.raises(InputError, match=f"kill {orphan.pid}$"), claim("car_1", "a"):
            pass


def test_a_folder_that_cannot_be_made_does_not_keep_the_car_from_starting(claim, tmp_path):
    (tmp_path / "file").touch()
    with claim("car_1", "file/a") as graph:
        assert graph.nodes
