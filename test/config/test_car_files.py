import pytest
import yaml

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.files import load_parameters, read_car
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError
from drivermpc_ros.ros.bringup.onboard import prepare_car
from drivermpc_ros.vehicle.car import load_car

VEHICLES = data_folder() / "vehicles"
PLACED = "intersection: {origin: {latitude: 50, longitude: 8}}"


def prepare(folder, text, **given):
    (folder / "car.yaml").write_text(text)
    return prepare_car({"car": folder / "car.yaml", "out": folder / "out", **given})


def test_the_nodes_follow_from_the_file(tmp_path):
    def names(text, **given):
        return [node.full_name.removeprefix("/vehicle_7/") for node in prepare(tmp_path, text, **given).nodes]

    assert names("id: 7\nodometry: {topic: /localization/odom}") == ["mpc", "hmi", "web", "recorder"]
    text = f"id: 7\nvehicle: {VEHICLES / 'obd.yaml'}\n{PLACED}\nrecording: {{total: 0}}"
    assert names(text, listen="off") == ["bridge", "mpc", "hmi"]


def test_a_start_fixes_the_pages_token(tmp_path):
    assert len(prepare(tmp_path, "id: 7", listen="0.0.0.0").environment["DRIVERMPC_TOKEN"]) >= 16


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("turn: left", "id: this key is required"),
        ("id: 7\nformat: 2", "newer than this program"),
        ("id: 7\nturn: back", "line 2: turn"),
        ("id: 7\nto: nort", "line 2: to: no road leads to 'nort'; did you mean 'north'"),
        ("id: 7\nfrom: up", "line 2: from: no road comes from"),
        ("id: 7\ntopic: odom", "belongs under 'odometry'"),
        ("id: 7\nodometry: {topic: a b}", "line 2: odometry.topic: 'a b' is not a topic's name"),
        ("id: 7\nodometry: {topic: a}\nfrom: east", "line 3: from: .*found from the drive"),
        (f"id: 7\nodometry: {{topic: a}}\nvehicle: {VEHICLES / 'obd.yaml'}", "not both"),
        (f"id: 7\nvehicle: {VEHICLES / 'obd.yaml'}", "intersection.origin"),
        (f"id: 7\nvehicle: {VEHICLES / 'bench.yaml'}\n{PLACED}", "line 2: vehicle: it has a `rig`"),
        ("id: 7\nexpected: [3, 0]", r"expected\[1\]: 0 is no id"),
        ("id: 7\ncontroller: mine", "line 2: controller"),
        ("id: 7\nrecording: {total: 60}", "two parts of 50 MB"),
    ],
)
def test_a_car_that_cannot_work_is_refused_with_the_key(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        prepare(tmp_path, text)


def test_parameters_say_what_a_file_says(tmp_path):
    (tmp_path / "car.yaml").write_text("id: 7\nexpected: [3, 4]\nodometry: {topic: odom, x: 5}")
    values = {"id": 7, "expected": [3, 4], "odometry.topic": "odom", "odometry.x": 5}
    assert read_car(None, values)[0] == read_car(tmp_path / "car.yaml")[0]


def test_the_shipped_examples_load():
    assert {read_car(path)[0].id for path in (data_folder() / "cars").iterdir()} == {1, 2, 7}
    assert load_car(VEHICLES / "annotated.yaml").spec.gnss.serial


def test_the_help_lists_the_keys(capsys):
    with pytest.raises(SystemExit):
        main(["onboard", "--help"])
    assert "odometry.rotation" in capsys.readouterr().out


@pytest.mark.parametrize("node", ["/vehicle_2/mpc", "/north/vehicle_2/mpc", "/mpc"])
def test_a_nodes_dump_is_a_parameter_file(tmp_path, node):
    options = {
        "scenario": "queue",
        "out": "runs/1",
        "seed": "",
        "vehicle": "",
        "id": 2,
        "odometry": {"x": 0.0},
    }
    dump = {**options, "use_sim_time": False, "mpc": {"horizon": 30}}
    content = {
        node: {"ros__parameters": dump},
        "/referee": {"ros__parameters": {**options, "use_sim_time": False}},
    }
    (path := tmp_path / "dump.yaml").write_text(yaml.safe_dump(content))
    assert load_parameters(path).for_vehicle(2).mpc.horizon == 30
    path.write_text(path.read_text().replace("horizon", "horizn"))
    with pytest.raises(InputError, match="did you mean"):
        load_parameters(path)


def test_a_run_option_written_by_hand_is_still_refused(tmp_path):
    (tmp_path / "mine.yaml").write_text("/**: {ros__parameters: {use_sim_time: false, controller: paper}}")
    with pytest.raises(InputError, match="controller: unknown key"):
        load_parameters(tmp_path / "mine.yaml")
