"""What can be held of the launch files without ROS's launch packages."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

from drivermpc_ros.config.keys import keys
from drivermpc_ros.ros.common.options import RunOptions

ROOT = Path(__file__).parents[2]
ROS_PACKAGES = {"ament_index_python", "launch", "launch_ros"}


def arguments():
    tree = ast.parse((ROOT / "launch" / "four_agents.launch.py").read_text())
    assigned = {node.targets[0].id: node.value for node in tree.body if isinstance(node, ast.Assign)}
    return ast.literal_eval(assigned["ARGUMENTS"])


def prepare(env, folder, *, before="", **given):
    """Runs the launch files' child as they do, with all their arguments."""
    values = {name: default for name, (default, _) in arguments().items()} | {"rviz": "false"} | given
    code = f"{before}\nfrom drivermpc_ros.ros.bringup.launching import main\nraise SystemExit(main())"
    words = [sys.executable, "-c", code, json.dumps(values)]
    return subprocess.run(words, env=env, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("path", sorted((ROOT / "launch").glob("*.py")), ids=lambda path: path.name)
def test_a_launch_file_imports_only_the_standard_library_and_ros(path):
    imported = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported.add("." * node.level + (node.module or ""))
    outside = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names
    assert "launch" in outside and outside <= ROS_PACKAGES


def test_the_arguments_are_the_runs_options():
    options = [(key.name, (str(key.default or ""), key.meaning)) for key in keys(RunOptions)]
    *declared, (last, _) = arguments().items()
    assert declared == options and last == "rviz"


@pytest.mark.any_pace
def test_the_child_lists_the_nodes_and_keeps_the_parameters_types(ros_env, tmp_path):
    child = prepare(ros_env, tmp_path, seed="4", vehicle="2", out="résultats 1")
    assert (child.returncode, child.stderr) == (0, "")
    graph = json.loads(child.stdout)
    assert graph["parameters"] == {"seed": 4, "vehicle": "2", "out": "résultats 1", "use_sim_time": False}
    mpc = {"executable": "mpc", "namespace": "/vehicle_2", "name": "mpc", "full_name": "/vehicle_2/mpc"}
    assert mpc in graph["nodes"] and (tmp_path / "résultats 1").is_dir()


@pytest.mark.any_pace
def test_what_a_library_prints_stays_out_of_the_answer(ros_env, tmp_path):
    chatter = "import atexit; atexit.register(print, 'goodbye')"
    child = prepare(ros_env, tmp_path, before=chatter)
    assert json.loads(child.stdout)["nodes"] and child.stderr == "goodbye\n"


@pytest.mark.parametrize(
    ("given", "words"),
    [({"scenario": "nowhere"}, "four_agents"), ({"seed": "x"}, "seed"), ({"rviz": "maybe"}, "auto")],
)
@pytest.mark.any_pace
def test_bad_input_gives_one_line_and_no_folder(ros_env, tmp_path, given, words):
    child = prepare(ros_env, tmp_path, **given)
    assert (child.returncode, child.stdout, child.stderr.count("\n")) == (2, "", 1)
    assert words in child.stderr and not any(tmp_path.iterdir())


@pytest.mark.parametrize(("module", "words"), [("rclpy", "build again"), ("numba", "docs/install.md")])
@pytest.mark.any_pace
def test_a_package_that_does_not_load_gives_one_line(ros_env, tmp_path, module, words):
    child = prepare(ros_env, tmp_path, before=f"import sys; sys.modules[{module!r}] = None")
    assert (child.returncode, child.stderr.count("\n")) == (3, 1)
    assert module in child.stderr and sys.executable in child.stderr and words in child.stderr
