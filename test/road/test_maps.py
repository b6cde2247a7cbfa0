"""Junctions from networks that SUMO's own tools build, and from a real one."""

import gzip
import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from shapely import LineString, union_all

from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.config.scenario import AgentSpec, Scenario, Traffic
from drivermpc_ros.config.shipped import data_folder
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.maps.junctions import read_junction
from drivermpc_ros.road.maps.network import neighbours, read_network, read_surroundings
from drivermpc_ros.road.maps.tools import run_program
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

pytest.importorskip("sumo", reason="needs the sumo extra")

SAMPLE = data_folder() / "maps" / "skewed_crossroads.net.xml"
COMPASS = ("east", "north", "west", "south")


@pytest.fixture
def star(tmp_path):
    """Builds a junction `c` with two-way arms at the given bearings."""

    def star(bearings, *options, length=100, edge="", name="arm"):
        ends = [length * np.exp(1j * np.radians(bearing)) for bearing in bearings]
        nodes = "".join(f'<node id="n{i}" x="{end.real}" y="{end.imag}"/>' for i, end in enumerate(ends))
        edges = "".join(
            f'<edge id="{name}{i}in" from="n{i}" to="c" {edge}/>'
            f'<edge id="{name}{i}out" from="c" to="n{i}" {edge}/>'
            for i in range(len(ends))
        )
        (tmp_path / "n.xml").write_text(f'<nodes><node id="c" x="0" y="0"/>{nodes}</nodes>')
        (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
        run_program("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "star.net.xml", *options], tmp_path)
        return tmp_path / "star.net.xml"

    return star


def check(junction):
    """Routes have no jumps back, those that share a lane agree on it, and different lanes stay apart."""
    lanes = {}
    for route in junction.routes.values():
        assert len(route.name.encode()) <= 64 and route.stop_line <= route.exit_line
        turned = np.diff(np.unwrap(route.heading(np.arange(-300.0, 300.0, 0.5))))
        assert np.abs(turned).max() < 0.6
        away = np.arange(0.0, 2000.0)
        for lane, positions in ((route.entry, route.stop_line - away), (route.exit, route.exit_line + away)):
            points = np.column_stack(route.point(positions))
            assert np.abs(lanes.setdefault(lane, points) - points).max() < 1e-3
    for a, b in combinations(map(LineString, lanes.values()), 2):
        assert a.simplify(0.01).distance(b.simplify(0.01)) > 1.95


@pytest.mark.parametrize(
    "options",
    [[], ["--no-internal-links"], ["--tls.set", "c"], ["--lefthand"],
     ["--sidewalks.guess", "--bikelanes.guess", "--crossings.guess"]],
    ids=" ".join,
)  # fmt: skip
def test_a_crossroads_has_twelve_routes_that_turn_as_named(star, options):
    junction = read_junction(star([0, 90, 180, 270], *options, edge='speed="8"'))
    check(junction)
    assert len(junction.routes) == 12
    side = -1 if "--lefthand" in options else 1
    for turn, heading in {"left": -1, "straight": 1j, "right": 1}.items():
        route = junction.find_route("south", turn)
        assert route.point(-300.0) == pytest.approx((1.6 * side, -300.0), abs=0.02)
        assert np.exp(1j * route.heading(300.0)) == pytest.approx(heading, abs=1e-3)
        assert (route.speed_limit, route.lane_width) == (8.0, 3.2)


def test_without_internal_lanes_a_turn_stays_within_the_drawn_lane(star):
    drawn = read_junction(star([10, 80, 180, 290]))
    made_up = read_junction(star([10, 80, 180, 290], "--no-internal-links"))
    for name, route in made_up.routes.items():
        middle = route.point((route.stop_line + route.exit_line) / 2)
        assert abs(drawn.routes[name].project(*middle)[1]) < route.lane_width / 2


def test_lanes_are_counted_from_the_kerb_without_the_footway(star):
    junction = read_junction(star([0, 90, 180, 270], edge='numLanes="3" sidewalkWidth="2"'), "c", 10.0)
    check(junction)
    assert [float(junction.find_route("south", lane=i).point(-50.0)[0]) for i in range(3)] == pytest.approx(
        [8.0, 4.8, 1.6]
    )
    assert junction.find_route("south", "left").point(-50.0)[0] == pytest.approx(1.6)
    assert {route.speed_limit for route in junction.routes.values()} == {10.0}


@pytest.mark.parametrize("bearings", [[45, 135, 225, 315], [20, 50, 200, 230], [30, 60, 250]], ids=str)
def test_each_road_of_a_skewed_junction_has_a_compass_word(star, bearings):
    junction = read_junction(star(bearings, length=40))
    check(junction)
    assert sorted(junction.aliases.values()) == [(f"arm{i}in", f"arm{i}out") for i in range(len(bearings))]


def test_very_short_arms_are_extended(star):
    junction = read_junction(star([0, 90, 180, 270], length=7))
    check(junction)
    assert junction.find_route("west").point(-200.0) == pytest.approx((-200.0, -1.6), abs=0.05)


def test_five_arms_need_edges_where_words_are_ambiguous(star):
    intersection = Intersection(map=star([0, 70, 110, 180, 270]))

    def load(**route):
        agent = AgentSpec(id=1, distance=100, speed=10, **route)
        return load_setup(Scenario(intersection=intersection, agents=(agent,)))

    check(load(origin="south", to="arm2out").junction)
    with pytest.raises(InputError, match="several roads come from the north; name one of: arm1in, arm2in"):
        load(origin="north")
    with pytest.raises(InputError, match="fits several roads; name one with `to`: arm1out, arm2out"):
        load(origin="east", turn="right")


def test_long_edge_names_give_short_distinct_route_names(star):
    junction = read_junction(star([0, 90, 180, 270], name="x" * 70))
    check(junction)
    assert len(junction.routes) == 12


def test_lanes_too_near_for_two_cars_are_refused(star):
    with pytest.raises(InputError, match="overlap outside the junction"):
        read_junction(star([0, 90, 180], edge='width="1.5"'))


@pytest.mark.slow
def test_every_junction_of_a_random_network_is_sound(tmp_path):
    options = "--rand --rand.iterations 25 --seed 2 --rand.bidi-probability 0.7 --turn-lanes 1 --tls.guess"
    run_program("netgenerate", [*options.split(), "-o", "town.net.xml"], tmp_path)
    path = tmp_path / "town.net.xml"
    names = [node.getID() for node in read_network(path).getNodes() if len(neighbours(node)) > 2]
    assert len(names) > 8
    for name in names:
        check(read_junction(path, name))
    for wrong, cause in ((None, "has several junctions"), ("nowhere", "has no junction 'nowhere'")):
        with pytest.raises(InputError, match=f"{cause}.*there are: .*{names[0]}"):
            read_junction(path, wrong)


@pytest.mark.parametrize(
    "saved",
    [lambda text: gzip.compress(text.encode()), lambda text: text.encode("utf-16"),
     lambda text: ("\n" + text).replace("\n", "\r\n").encode("utf-8-sig")],
)  # fmt: skip
def test_how_a_map_is_saved_does_not_matter(tmp_path, saved):
    (tmp_path / "plan de ville").write_bytes(saved(SAMPLE.read_text()))
    routes = read_junction(tmp_path / "plan de ville").routes
    assert all(
        np.array_equal(r.points, routes[name].points) for name, r in read_junction(SAMPLE).routes.items()
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:5000], r"line \d+: not a valid SUMO network"),
        (lambda text: "", "not a valid SUMO network"),
        (lambda text: '<!DOCTYPE net [<!ENTITY a "b">]><net/>', "declares an XML entity"),
        (lambda text: "<routes/>", "holds no junction"),
        (lambda text: text.replace(' speed="13.90"', ""), r"line \d+: .*'speed' is missing"),
        (lambda text: text.replace('speed="13.90"', 'speed="nan"'), "no valid shape or speed"),
        (lambda text: text.replace('via=":centre_1_0"', 'via=":gone_0"'), "not a valid SUMO network"),
    ],
)
def test_a_damaged_map_is_refused(tmp_path, damage, cause):
    (tmp_path / "town.xml").write_text(damage(SAMPLE.read_text()))
    with pytest.raises(InputError, match=f"town.xml.*{cause}"):
        read_junction(tmp_path / "town.xml")


@pytest.mark.skipif("DRIVERMPC_TEST_DATA" not in os.environ, reason="DRIVERMPC_TEST_DATA names no real map")
def test_a_real_junction():
    path = Path(os.environ["DRIVERMPC_TEST_DATA"]) / "maps" / "wildau_right_before_left.net.xml"
    junction = read_junction(path, "31511414")
    check(junction)
    assert len(junction.routes) == 12
    assert [junction.find_route(word).entry for word in COMPASS] == [
        "-4894996#0_1", "4970256#4_1", "28468732#1_1", "-4970256#5_1"
    ]  # fmt: skip
    assert {route.speed_limit for route in junction.routes.values()} == {8.33}
    assert junction.georeference.centre == pytest.approx((405968.67, 5797752.08))


@pytest.mark.skipif("DRIVERMPC_TEST_DATA" not in os.environ, reason="DRIVERMPC_TEST_DATA names no real map")
def test_buses_that_touch_only_far_from_the_junction_have_no_conflict_in_it():
    path = Path(os.environ["DRIVERMPC_TEST_DATA"]) / "maps" / "wildau_right_before_left.net.xml"
    routes, bus = read_junction(path, "31511414").routes.values(), (12.0, 2.55)
    conflicts = [find_conflict(a, bus, b, bus, 0.0) for a in routes for b in routes if a.entry != b.entry]
    assert all(conflict.begins < conflict.clears for conflict in conflicts if conflict)


def test_buses_pass_each_other_where_the_map_has_a_kink(tmp_path):
    ends = {"w": "-100,0", "s": "0,-100", "e": "122,38"}
    nodes = "".join(
        f'<node id="{n}" x="{at.split(",")[0]}" y="{at.split(",")[1]}"/>' for n, at in ends.items()
    )
    shapes = {"ce": ' shape="0,0 40,0 122,38"', "ec": ' shape="122,38 40,0 0,0"'}
    pairs = [pair for end in ends for pair in (end + "c", "c" + end)]
    edges = "".join(f'<edge id="{p}" from="{p[0]}" to="{p[1]}"{shapes.get(p, "")}/>' for p in pairs)
    (tmp_path / "n.xml").write_text(f'<nodes><node id="c" x="0" y="0"/>{nodes}</nodes>')
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    run_program("netconvert", ["-n", "n.xml", "-e", "e.xml", "-o", "kink.net.xml"], tmp_path)
    junction = read_junction(tmp_path / "kink.net.xml", "c", None)

    def swept(route, positions):
        x, y, heading = route.pose(positions)
        centres, half = x + 1j * y, 6.0 * np.exp(1j * heading)
        axes = [
            LineString([(p.real, p.imag) for p in ends])
            for ends in zip(centres - half, centres + half, strict=True)
        ]
        return union_all([axis.buffer(2.55 / 2, cap_style="flat") for axis in axes])

    away = np.arange(15.0, 80.0, 0.25)
    assert not swept(junction.find_route("wc", to="ce"), away).intersects(
        swept(junction.find_route("ec", to="cw"), -away)
    )


def drawn(folder, lanes, ways):
    """A network with a junction `x` at zero. Lanes whose names end in `in` lead to it."""
    text = ""
    for name, shapes in lanes.items():
        inbound, shapes = name.endswith("in"), shapes.split("|")
        x, y = shapes[0].split()[0 if inbound else -1].split(",")
        text += f'<edge id="{name}" from="{name if inbound else "x"}" to="{"x" if inbound else name}">'
        text += "".join(
            f'<lane id="{name}_{i}" speed="22" length="99" shape="{s}"/>' for i, s in enumerate(shapes)
        )
        text += f'</edge><junction id="{name}" type="dead_end" x="{x}" y="{y}" incLanes="" intLanes=""/>'
    text += '<junction id="x" type="priority" x="0" y="0" incLanes="" intLanes=""/>'
    for a, b, lane in ways:
        text += f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="{lane}" dir="s" state="M"/>'
    (folder / "drawn.net.xml").write_text(f'<net version="1.16">{text}</net>')
    return folder / "drawn.net.xml"


def run(path, *agents, **scenario):
    specs = tuple(AgentSpec(id=i, **agent) for i, agent in enumerate(agents, 1))
    intersection = Intersection(map=path, junction="x")
    return judge(simulate(load_setup(Scenario(intersection=intersection, agents=specs, **scenario))))


@pytest.mark.parametrize("radius", [40.0, 60.0])
def test_a_bus_is_released_once_the_one_beside_it_has_left_the_bend(tmp_path, radius):
    def bend(y):
        angles = np.linspace(0.0, 1.4, 20)
        return " ".join(f"{6 + (radius + y) * np.sin(a)},{(radius + y) * np.cos(a) - radius}" for a in angles)

    lanes = {"in": "-200,0 -8,0|-200,3.2 -8,3.2", "on": f"{bend(0.0)}|{bend(3.2)}", "side": "-2,-9 -2,-150"}
    path = drawn(tmp_path, lanes, [("in", "on", 0), ("in", "on", 1), ("in", "side", 0)])
    bus = {"origin": "in", "to": "on", "speed": 12.0, "set_speed": 12.0, "length": 12.0, "width": 2.55}
    assert run(
        path, bus | {"lane": 0, "distance": 80}, bus | {"lane": 1, "distance": 110}, duration=60
    ).passed


@pytest.mark.parametrize("exit_start", ["0.5,0", "0,0", "-0.4,0", "0.3,0.3"])
def test_lanes_that_follow_one_another_do_not_overlap(tmp_path, exit_start):
    path = drawn(tmp_path, {"a_in": "-150,0 0,0", "b": f"{exit_start} 150,0"}, [("a_in", "b", 0)])
    check(junction := read_junction(path, "x"))
    assert np.abs(junction.find_route("a_in").heading(np.arange(-20.0, 20.0, 0.25))).max() < 0.1


def test_lanes_that_merge_before_the_junction_are_kept_apart_there(tmp_path):
    lanes = {"a_in": "-200,0 -1,0", "ramp_in": "-200,-20 -1,-0.2", "b": "1,0 200,0"}
    path = drawn(tmp_path, lanes, [("a_in", "b", 0), ("ramp_in", "b", 0)])
    check(junction := read_junction(path, "x"))
    assert all(-30 < route.stop_line < -25 for route in junction.routes.values())
    twins = ({"origin": name, "distance": 150, "speed": 12, "set_speed": 12} for name in ("a_in", "ramp_in"))
    assert run(path, *twins).passed


def test_short_lanes_of_one_road_run_on_side_by_side(tmp_path):
    lanes = {"a_in": "-150,0 -5,0|-150,3.2 -5,3.2", "b": "5,0 12,0.4|5,3.2 12,3.2"}
    check(junction := read_junction(drawn(tmp_path, lanes, [("a_in", "b", 0), ("a_in", "b", 1)]), "x"))
    right, left = junction.routes.values()
    assert right.project(*left.point(300.0))[1] == pytest.approx(2.8, abs=0.1)


def test_one_lane_for_both_directions_is_refused(tmp_path):
    lanes = {"a_in": "-150,0 -5,0", "a": "-5,0 -150,0", "b_in": "150,1.6 5,1.6", "b": "5,-1.6 150,-1.6"}
    with pytest.raises(InputError, match="'a_in_0' and 'a_0' overlap outside the junction"):
        read_junction(drawn(tmp_path, lanes, [("a_in", "b", 0), ("b_in", "a", 0)]), "x")


def test_traffic_on_a_slip_road_arrives_at_the_speed_of_its_bend(tmp_path):
    arc = -60 - 30j + 30 * np.exp(1j * np.linspace(np.pi, np.pi / 2, 9))
    bend = " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in arc)
    path = drawn(tmp_path, {"a_in": f"-90,-200 {bend} -5,0", "b": "5,0 200,0"}, [("a_in", "b", 0)])
    summary = run(path, duration=20, traffic=Traffic(vehicles_per_hour=500, distance=110))
    assert summary.passed and summary.min_acceleration > -2.5


def test_only_the_surroundings_of_a_junction_are_kept(tmp_path):
    run_program(
        "netgenerate",
        ["--grid", "--grid.number", "12", "--grid.length", "200", "-o", "city.net.xml"],
        tmp_path,
    )
    network, _ = read_surroundings(tmp_path / "city.net.xml", "F5", 500.0)
    assert len(network.getEdges(withInternal=False)) == 72
    check(junction := read_junction(tmp_path / "city.net.xml", "F5"))
    assert junction.find_route("south").point(-450.0) == pytest.approx((1.6, -450.0), abs=0.05)
