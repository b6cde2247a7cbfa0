"""The right of way that follows from a junction's shape, and that which SUMO's networks state."""

import pytest

from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.description import describe
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.maps.tools import run_program

CAR = 4.87, 1.85
ENDS = {"east": (100, 0), "north": (0, 100), "west": (-100, 0), "south": (0, -100)}


def junction(**keys):
    return load_junction(Intersection.model_validate(keys))


def first(road, one, other):
    return road.rules.goes_first(road.routes[one], road.routes[other])


@pytest.mark.parametrize(
    ("keys", "goes", "waits"),
    [
        ({"right_of_way": "right_before_left"}, "east>west", "south>north"),
        ({"right_of_way": "right_before_left"}, "north>south", "south>west"),
        ({"right_of_way": "right_before_left", "left_hand": True}, "north>south", "south>east"),
        ({"right_of_way": "left_before_right", "left_hand": True}, "west>east", "south>north"),
        ({"right_of_way": {"major": ["East", "west"]}}, "west>north", "south>north"),
        ({"right_of_way": {"major": ["east", "west"]}}, "east>west", "west>north"),
    ],
)
def test_who_goes_first(keys, goes, waits):
    road = junction(**keys)
    assert first(road, goes, waits) and not first(road, waits, goes)


def test_traffic_that_keeps_left_is_the_mirror_image():
    right, left = junction().routes["south>north"], junction(left_hand=True).routes["south>north"]
    assert (right.point_at(-50.0), left.point_at(-50.0)) == (pytest.approx(2 - 50j), pytest.approx(-2 - 50j))


@pytest.mark.parametrize(("major", "cause"), [(["up"], "'up'"), (list(ENDS), "at least one arm")])
def test_a_major_road_that_cannot_be_is_refused(major, cause):
    with pytest.raises(InputError, match=cause):
        junction(right_of_way={"major": major})


@pytest.fixture
def network(tmp_path):
    """netconvert's crossroads, on which east and west are the greater road."""
    pytest.importorskip("sumo", reason="needs the sumo extra")

    def network(kind, *options, inside=""):
        nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ENDS.items())
        edges = "".join(
            f'<edge id="{name}_in" from="{name}" to="c" priority="{1 + bool(x)}">{inside}</edge>'
            f'<edge id="{name}_out" from="c" to="{name}" priority="{1 + bool(x)}"/>'
            for name, (x, _) in ENDS.items()
        )
        (tmp_path / "n.xml").write_text(f'<nodes><node id="c" x="0" y="0" type="{kind}"/>{nodes}</nodes>')
        (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
        run_program("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "x.net.xml", *options], tmp_path)
        return tmp_path / "x.net.xml"

    return network


@pytest.mark.parametrize(
    ("kind", "options", "rule"),
    [
        ("right_before_left", [], "right_before_left"),
        ("left_before_right", [], "left_before_right"),
        ("priority", [], {"major": ["east", "west"]}),
        ("priority", ["--lefthand"], {"major": ["east", "west"]}),
    ],
)
def test_the_rules_from_the_shape_are_those_that_sumo_works_out(network, kind, options, rule):
    path = network(kind, *options)
    read, derived = junction(map=path), junction(map=path, right_of_way=rule)
    meeting = [
        (a, b)
        for a, b in read.rules.yields
        if read.routes[a].exit == read.routes[b].exit
        or "straight" in (read.routes[a].turn, read.routes[b].turn)
        if find_conflict(read.routes[a], CAR, read.routes[b], CAR, 0.0)
    ]
    assert len(meeting) >= 24 and set(meeting) <= derived.rules.yields and not read.rules.guessed
    assert ("keeps left" in describe(read)) == bool(options)


def test_stop_signs_stop_lines_and_crosswalks_are_read_and_printed(network):
    options = "--sidewalks.guess", "--crossings.guess"
    road = junction(map=network("priority_stop", *options, inside='<stopOffset value="3"/>'))
    assert describe(road) == (
        "Right of way, from the map: major road east_in (east), west_in (west); "
        "stop signs on north_in (north), south_in (south); 4 stop lines; 4 crosswalks."
    )
    route = road.find_route("south")
    assert road.painted_lines[route.entry] == pytest.approx(route.stop_line - 3.0, abs=0.1)


@pytest.mark.parametrize(
    ("kind", "words"), [("allway_stop", "all-way stop"), ("traffic_light", "give way to all")]
)
def test_a_junction_without_an_order_gives_nobody_priority(network, kind, words):
    road = junction(map=network(kind))
    assert words in describe(road) and not road.rules.yields


def test_what_a_converter_guessed_is_called_so_until_the_user_says(network, tmp_path):
    run_program("netconvert", ["-s", str(network("priority")), "--opendrive-output", "x.xodr"], tmp_path)
    guessed = junction(map=tmp_path / "x.xodr")
    assert guessed.rules.guessed and "only guessed" in describe(guessed)
    assert "guessed" not in describe(junction(map=tmp_path / "x.xodr", right_of_way="right_before_left"))
