"""ROS 2 parameter files, flat ROS values, and the files generated from the declarations."""

from pathlib import Path

import pytest

from drivermpc_ros.config.files import load_parameters
from drivermpc_ros.config.keys import flatten, keys, with_values
from drivermpc_ros.config.parameter_file import read_parameter_file
from drivermpc_ros.config.reference import parameter_file
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError
from drivermpc_ros.sim.setup import load_setup

ALL = "/**:\n  ros__parameters:\n    "


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "tuning.yaml").write_text(text)
        return tmp_path / "tuning.yaml"

    return write


def test_the_shipped_parameter_file_is_current():
    written = (Path(__file__).parents[2] / "config" / "params.yaml").read_text(encoding="utf-8")
    assert written == parameter_file(), "run: python -m drivermpc_ros.config.reference"


def test_the_shipped_file_holds_every_default():
    shipped = read_parameter_file(data_folder() / "params.yaml")
    assert shipped.parameters.shared == Settings()
    assert list(shipped.written[None]) == [key.name for key in keys()]


@pytest.mark.parametrize(
    "text",
    [
        ALL + "mpc: {horizon: 30}",
        ALL + "mpc.horizon: '30'\n    use_sim_time: true\n    weights:",
        "/**/mpc: {ros__parameters: {mpc: {horizon: 30.0}}}",
        "/*: {mpc: {ros__parameters: {MPC: {Horizon: 30}}}}",
    ],
)
def test_a_file_overlays_the_defaults(write, text):
    assert flatten(load_parameters(write(text)).for_vehicle(3)) == flatten(Settings()) | {"mpc.horizon": 30}


@pytest.mark.parametrize("block", ["/vehicle_2/**: {@}", "/vehicle_2/mpc: {@}", "vehicle_2: {mpc: {@}}"])
def test_a_vehicles_block_overrides_that_of_all(write, block):
    own = block.replace("@", "ros__parameters: {weights.speed: 20}")
    parameters = load_parameters(write(f"{own}\n{ALL}weights: {{speed: 5e-06, acceleration: 2}}"))
    assert (parameters.for_vehicle(1).weights.speed, parameters.for_vehicle(2).weights.speed) == (5e-06, 20.0)
    assert parameters.for_vehicle(2).weights.acceleration == 2.0


@pytest.mark.parametrize(
    ("text", "start", "cause"),
    [
        (ALL + "mpc:\n      horizn: 30", "line 4: mpc.horizn", "did you mean 'mpc.horizon'?"),
        (ALL + "horizon: 30", "line 3: horizon", "did you mean 'mpc.horizon'?"),
        (ALL + "mpc: 30", "line 3: mpc", "group of keys"),
        (ALL + "mpc.horizon: 30\n    mpc: {horizon: 20}", "line 4: mpc.horizon", "see line 3"),
        (ALL + "mpc.horizon: 201", "line 3: mpc.horizon", "at most 200"),
        (ALL + "mpc.scenarios: 1e9", "line 3: mpc.scenarios", "at most 9999"),
        (ALL + "weights.speed: NaN", "line 3: weights.speed", "finite"),
        (ALL + "driver:\n      min_gain: 1.3", "line 4: driver", "min_gain (1.3) is above max_gain (1.2)"),
        (ALL + "new_key: 1\n    format: 2", "line 4: format", "newer"),
        (ALL + "mpc.feedback_gain: 0", "line 3: mpc.feedback_gain", "unstable"),
        (ALL + "supervisor.plan_timeout: 0.2", "line 3: supervisor.plan_timeout", "must be longer"),
        (ALL + "driver.max_delay: 4", "line 3: mpc.feedback_gain", "unstable"),
        ("/vehicle_2/**: {ros__parameters: {mpc.period: 0.1}}", "line 1: mpc.period", "share one period"),
        ("/vehicle_9/**: {ros__parameters: {mpc.horizon: 30}}", "line 1: /vehicle_9/**", "no vehicle 9"),
        ("mpc_node: {ros__parameters: {mpc.horizon: 30}}", "line 1: mpc_node", "matches no node"),
        ("ros__parameters: {mpc.horizon: 30}", "line 1", "matches no node"),
        ("/**:\n  ros_parameters: {mpc.horizon: 30}", "line 2", "two underscores"),
        ("mpc: {horizon: 30}", "line 1", "not a ROS 2 parameter file"),
    ],
)
def test_a_mistake_is_named(write, text, start, cause):
    path = write(text)
    with pytest.raises(InputError) as error:
        load_setup("four_agents", params=path)
    assert str(error.value).startswith(f"{path}, {start}") and cause in str(error.value)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="gone.yaml: cannot be read: No such file"):
        load_parameters(tmp_path / "gone.yaml")


def test_ros_values_are_coerced():
    changes = {
        "weights.advice_change": 20,
        "weights.speed": "5e-06",
        "mpc.horizon": 30.0,
        "display.unit": "MPH",
    }
    got = flatten(with_values(Settings(), changes))
    assert [repr(got[name]) for name in changes] == ["20.0", "5e-06", "30", "'mph'"]


@pytest.mark.parametrize("value", [True, float("nan"), [1.0], None, -1, "fast"])
def test_bad_ros_values_are_refused(value):
    with pytest.raises(InputError, match="^weights.speed: "):
        with_values(Settings(), {"weights.speed": value})


def test_only_live_keys_change_while_running():
    assert with_values(Settings(), {"display.band": 2, "mpc.horizon": 40}, running=True).display.band == 2.0
    with pytest.raises(InputError, match="mpc.horizon: cannot change while running"):
        with_values(Settings(), {"mpc.horizon": 30}, running=True)
