"""Scenario files as people save them, and what is said about wrong ones."""

import codecs
import unicodedata

import pytest

from drivermpc_ros.config.files import find_scenario, load_scenario, shipped_scenarios
from drivermpc_ros.config.profile import load_profile, save_profile
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import DriverEstimate
from drivermpc_ros.sim.setup import load_setup

CLEAN = """\
format: 1
name: Straße
duration: 20.0
intersection: {speed_limit: 13.9}
agents:
  - id: 1
    from: north
    priority: 1
    distance: 120.0
    speed: 13.9
    driver: {gain: 0.55, delay: 1.5, offset: -0.5, ignores_advice: false}
  - {id: 2, from: east, turn: left, priority: 2, distance: 130.0, speed: 11.1}
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="my scénario.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def refusal(path, **options):
    with pytest.raises(InputError) as error:
        load_setup(path, **options)
    return str(error.value)


def test_a_clean_file_gives_its_values(write):
    scenario = load_scenario(write(CLEAN))
    first, second = scenario.agents
    assert (scenario.name, scenario.duration, scenario.intersection.speed_limit) == ("Straße", 20.0, 13.9)
    assert (first.origin, first.speed, first.driver.offset, second.turn) == ("north", 13.9, -0.5, "left")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(write, encoding, newline):
    assert load_scenario(write(CLEAN.replace("\n", newline).encode(encoding))) == load_scenario(write(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("north", "North"),
        ("north", "“north”"),
        ("left", "LEFT"),
        ("speed: 13.9", "Speed: '13.9'"),
        ("speed: 13.9", "speed: 13,9"),
        ("speed: 13.9", "speed:\t13.9 m/s\t"),
        ("speed: 13.9", "speed:\xa013.9"),
        ("gain: 0.55, delay: 1.5", "gain: 0,55, delay: 1,5"),
        ("speed: 11.1}", "speed: 11,1}"),
        ("speed_limit", "speed-limit"),
        ("20.0", "20"),
        ("n: 20.0", "n: 020"),
        ("20.0", "2e1"),
        ("-0.5", "−5e-01"),
        ("id: 1", "id: '1.0'"),
        ("false", "No"),
        ("format: 1", "---\nformat: 1.0"),
        ("agents:", "v2v:\nagents:"),
        ("{gain: 0.55,", "{<<: {gain: 0.55, delay: 0.1},"),
    ],
)
def test_other_spellings_give_the_same_scenario(write, clean, typed):
    assert clean in CLEAN
    assert load_scenario(write(CLEAN.replace(clean, typed))) == load_scenario(write(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed", "line", "key", "cause"),
    [
        ("speed: 13.9", "sped: 13.9", 10, "agents[0].sped", "did you mean 'speed'?"),
        ("speed: 13.9", "gain: 0.5", 10, "agents[0].gain", "belongs under 'driver'"),
        ("speed: 13.9", "speed: 13.9\n    speed: 9", 11, "agents[0].speed", "first stands in line 10"),
        ("speed: 13.9", "speed: 13.9\n    Speed: 9", 11, "agents[0].Speed", "first stands in line 10"),
        ("    speed: 13.9\n", "", 6, "agents[0].speed", "required"),
        ("speed: 13.9", "speed:", 10, "agents[0].speed", "value is missing"),
        ("speed: 13.9", "speed: .nan", 10, "agents[0].speed", "not a finite number"),
        ("speed: 13.9", "speed: 1e999", 10, "agents[0].speed", "finite number"),
        ("speed: 13.9", "speed: yes", 10, "agents[0].speed", "not a number"),
        ("speed: 13.9", "speed: [13, 9]", 10, "agents[0].speed", "not a list"),
        ("speed: 13.9", "speed: 50", 10, "agents[0].speed", "50 km/h is 13.9 m/s"),
        ("speed: 13.9", "speed: 30", 10, "agents[0].speed", "30 km/h is 8.3 m/s"),
        ("speed: 13.9", "speed: 30 mph", 10, "agents[0].speed", "write 13.4"),
        ("limit: 13.9", "limit: 30", 4, "intersection.speed_limit", "30 km/h is 8.3 m/s"),
        ("120.0", "1,200", 9, "agents[0].distance", "may mean 1200 or 1.200"),
        ("120.0", "120 ft", 9, "agents[0].distance", "not a number of m"),
        ("130.0", "1,300", 12, "agents[1].distance", "may mean 1300 or 1.300"),
        ("delay: 1.5", "delay: -1", 11, "agents[0].driver.delay", "at least 0 s"),
        ("format: 1", "new_key: 1\nformat: 2", 2, "format", "newer"),
        ("id: 2", "id: 1", 12, "agents[1].id", "repeated"),
        ("id: 2", "id: 2.5", 12, "agents[1].id", "not a whole number"),
        ("id: 2", "id:2", 12, "agents[1].id:2", "needs a space"),
        ("priority: 2", "priority: 1", 12, "agents[1].priority", "vehicle 1 has it too"),
        ("priority: 2, ", "", 12, "agents[1].priority", "all vehicles or for none"),
        ("left", "lfet", 12, "agents[1].turn", "did you mean 'left'?"),
        ("north", "nord", 7, "agents[0].from", "east, north, south, west"),
        ("turn: left", "lane: 1", 12, "agents[1].lane", "no lane 1"),
        ("turn: left", "enters_at: 25", 12, "agents[1].enters_at", "ends at 20 s"),
        ("speed_limit: 13.9", "arms: [north, east, west]", 6, "agents[0].turn", "no route"),
        ("speed_limit: 13.9", "arms: [north, North]", 4, "intersection.arms", "each once"),
        ("speed_limit: 13.9", "map: nowhere.xml", 4, "intersection.map", "there is no file"),
        ("east, turn: left, priority: 2, distance: 130", "north, priority: 2, distance: 124", 12,
         "agents[1].distance", "vehicles 1 and 2 overlap at the start"),
        ("east, turn: left, priority: 2", "north, priority: 0", 12, "agents[1].priority", "same lane"),
        ("agents:", "traffic: {vehicles_per_hour: 9}\nagents:", 5, "traffic", "not both"),
        ("    speed", "\tspeed", 10, "", "tab"),
        ("    speed", "   speed", 10, "", "not valid YAML"),
        ("20.0", "!!python/name:os.getcwd", 3, "duration", "tag"),
        ("agents:", "---\nagents:", 6, "", "second document"),
    ],
)  # fmt: skip
def test_a_mistake_is_named_with_file_line_key_and_cause(write, clean, typed, line, key, cause):
    path = write(CLEAN.replace(clean, typed))
    message = refusal(path)
    assert message.startswith(f"{path}, line {line}: {key}")
    assert cause in message and "\n" not in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("just words", "expected keys with values"),
        ("duration: 10", "no vehicles"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (codecs.BOM_UTF16_LE + b"a", "not text"),
        ("#" * 1_000_001, "limit of 1 MB"),
        ("name: " + "[" * 5000, "limit of 20 levels"),
        ("- &a0 1\n" + "".join(f"- &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "50,000 values"),
        ("agents:\n" + "- {id: 1, from: east, distance: 9, speed: 9}\n" * 201, "limit of 200"),
        ("traffic: {vehicles_per_hour: -5}", "traffic.vehicles_per_hour: -5 is out of range"),
        ("traffic: {vehicles_per_hour: {North: 9, up: 9}}", "traffic.vehicles_per_hour.up: no road"),
        ("traffic: {vehicles_per_hour: {North: 9, north: 9}}", "repeated"),
        ("traffic: {vehicles_per_hour: 0}", "no vehicle arrives"),
        ("{duration: 86400, traffic: {vehicles_per_hour: 3600}}", "the limit is 50,000"),
        ("intersection: {arms: [east, south, west]}\n"
         "traffic: {vehicles_per_hour: 99, turns: {left: 0, right: 0}}", "has no share"),
    ],
    ids=lambda value: repr(value[:25]),
)  # fmt: skip
def test_files_that_cannot_be_run_are_refused(write, content, cause):
    path = write(content)
    assert refusal(path).startswith(str(path)) and cause in refusal(path)


def test_options_override_the_scenario_and_are_checked():
    setup = load_setup("four_agents", controller="baseline", seed=7)
    assert (setup.controller, setup.seed, setup.scenario.name) == ("baseline", 7, "four_agents")
    assert load_setup().controller == "paper"
    assert "seed: -1 is out of range" in refusal("four_agents", seed=-1)


def test_a_missing_scenario_lists_the_shipped_ones(tmp_path):
    assert "four_agents, " in refusal("four_agent")
    assert "directory" in refusal(tmp_path)


def test_a_local_file_comes_before_a_shipped_name(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "queue").mkdir()
    write(CLEAN, "traffic.yaml")
    assert load_scenario("traffic.yaml").name == "Straße"
    assert find_scenario("queue") == shipped_scenarios()["queue"]


def test_paths_are_relative_to_the_file_however_they_are_spelt(write, tmp_path):
    estimate = DriverEstimate(0.8, 0.05, 1.2, 5e-06, -0.3, 0.1)
    (tmp_path / "mes données").mkdir()
    save_profile(estimate, tmp_path / "mes données" / "zoë.yaml")
    for name in ("mes données/zoë.yaml", unicodedata.normalize("NFD", "mes données\\zoë.yaml")):
        setup = load_setup(write(CLEAN.replace("speed: 13.9", f"speed: 13.9\n    profile: {name}")))
        assert load_profile(setup.agents[0].profile) == estimate


def test_a_bad_profile_is_refused_before_the_run(write):
    profile = write("gain: 0.8\ngain_sigma: -1\n", "driver.yaml")
    scenario = write(CLEAN.replace("speed: 13.9", "speed: 13.9\n    profile: driver.yaml"))
    assert refusal(scenario).startswith(f"{profile}, line 2: gain_sigma")


def test_a_profile_that_cannot_be_written_says_so(tmp_path):
    with pytest.raises(RunError, match="cannot be written"):
        save_profile(DriverEstimate(0.8, 0.1, 1.0, 0.1, 0.0, 0.1), tmp_path / "missing" / "driver.yaml")
