"""Whatever a file holds, it is read exactly or refused with its name. Each run has the same examples."""

import re
from unicodedata import category

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros.config.files import load_scenario, save_scenario, shipped_scenarios
from drivermpc_ros.config.keys import flatten, keys, with_values
from drivermpc_ros.config.profile import load_profile, save_profile
from drivermpc_ros.config.scenario import AgentSpec, Driver, Scenario
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import DriverEstimate
from drivermpc_ros.sim.setup import load_setup

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)

SAMPLES = [shipped_scenarios()[name].read_text() for name in ("turns_with_bus", "lossy_radio", "traffic")]
TOKENS = [*"{}[],:-&*!|>#'\"\t\n\0 %?", "", "1e400", "-1", "0", "9" * 400, "null", "<<", "north", "*a", "&a "]
TOKENS += ['"\\ud800"', '"\\U99999999"', "٣", "1_", "²"]
# Not `st.characters`, whose arguments have other names in the Hypothesis of Debian 12 and Ubuntu 22.04.
LETTERS = [c for c in map(chr, range(0x20000)) if category(c).startswith(("L", "N", "Pd", "Ps", "Sm"))]
labels = st.text([c for c in LETTERS if c not in "−„"], max_size=12)
vehicles = st.builds(
    lambda **values: AgentSpec(**values),
    id=st.integers(1, 2**31 - 1),
    name=labels,
    distance=st.floats(0, 5000),
    speed=st.floats(0, 45),
    turn=st.sampled_from([None, "left", "right"]),
    driver=st.builds(Driver, offset=st.floats(-5, 5), ignores_advice=st.booleans()),
    origin=st.sampled_from(["north", "007", "-12#3", "no", "null", "1e3"]),
)
scenarios = st.builds(
    Scenario,
    name=labels.filter(bool),
    seed=st.integers(0, 2**63 - 1),
    agents=st.lists(vehicles, max_size=3, unique_by=lambda vehicle: vehicle.id).map(tuple),
)
trees = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(TOKENS),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from([*Scenario.model_fields, "vehicles_per_hour", "arms", "map", "origin", "id"]),
            inner,
        )
    ),
    max_leaves=6,
)


@st.composite
def damaged(draw, samples):
    parts = re.split(r"([\w.]+)", re.sub(r"#.*", "", draw(st.sampled_from(samples))))
    rng = draw(st.randoms(use_true_random=True))
    for _ in range(rng.randint(1, 2)):
        parts[rng.randrange(len(parts))] = rng.choice(TOKENS)
    return "".join(parts).encode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("generated") / "file.yaml"


@seeded
@given(scenarios, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.sampled_from(["\n", "\r\n"]))
def test_a_saved_scenario_loads_unchanged(path, scenario, encoding, newline):
    save_scenario(scenario, path)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline=newline)
    assert load_scenario(path) == scenario


@seeded
@given(st.builds(DriverEstimate, *[st.floats(1e-9, 5)] * 6))
def test_a_saved_profile_loads_unchanged(path, estimate):
    save_profile(estimate, path)
    assert load_profile(path) == estimate


@settings(seeded, max_examples=300)
@given(damaged(SAMPLES) | st.binary(max_size=40) | trees.map(lambda tree: yaml.safe_dump(tree).encode()))
def test_any_scenario_is_read_or_refused_by_name(path, content):
    path.write_bytes(content)
    try:
        assert load_setup(path).agents
    except InputError as error:
        assert str(error).startswith(str(path))


@seeded
@given(damaged([(data_folder() / "params.yaml").read_text(encoding="utf-8")]))
def test_any_parameter_file_is_read_or_refused_by_name(path, content):
    path.write_bytes(content)
    try:
        shared = load_setup(params=path).parameters.shared
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert Settings.model_validate(shared.model_dump()) == shared


@seeded
@given(st.data(), st.sampled_from([key for key in keys() if key.name.startswith(("weights", "limits"))]))
def test_a_number_means_the_same_in_every_notation(data, key):
    value = data.draw(st.floats(key.bounds.get("ge", 1e-12), key.bounds["le"]))
    for typed in (value, repr(value), f" {value:.17E} ", f"{value:+.17e}".replace(".", ",")):
        assert flatten(with_values(Settings(), {key.name: typed})) == flatten(Settings()) | {key.name: value}
