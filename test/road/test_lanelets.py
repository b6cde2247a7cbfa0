"""Junctions from Lanelet2 maps that the test draws."""

from itertools import count

import numpy as np
import pytest

from drivermpc_ros import AgentSpec, InputError, Scenario, Setup, judge, simulate
from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.road.description import describe
from drivermpc_ros.road.load import load_junction

pytest.importorskip("lanelet2", reason="needs the lanelet extra")

ARMS = {"east": 1, "north": 1j, "west": -1, "south": -1j}
EDGE, LANE = 9.0, 3.5
DEGREE = 111_229.0, 71_696.0
"""Metres north and east, at 50° north."""


class Drawing:
    """A crossroads. The lanelet that leads in from an arm is `entries[arm]`."""

    def __init__(self, local=False):
        self.local, self.ids, self.nodes, self.parts, self.members = local, count(1), {}, [], {}
        self.entries = {}
        for name, out in ARMS.items():
            middle, side = out * np.array([150.0, EDGE]), 1j * out * LANE
            self.entries[name] = self.lanelet(middle, middle + side)
            self.lanelet(middle[::-1], middle[::-1] - side)
            for to in ARMS.values():
                if to != out:
                    self.lanelet(*(self.bend(out, to, aside) for aside in (0.0, LANE)))

    def bend(self, out, to, aside):
        start, end, t = out * (EDGE + 1j * aside), to * (EDGE - 1j * aside), np.linspace(0, 1, 12)
        corner = (start + end) / 2 if to == -out else 1j * aside * (out - to)
        return (1 - t) ** 2 * start + 2 * t * (1 - t) * corner + t**2 * end

    def line(self, points, **tags):
        nodes = [self.nodes.setdefault(np.round(point, 3), next(self.ids)) for point in points]
        refs, number = "".join(f'<nd ref="{node}"/>' for node in nodes), next(self.ids)
        self.parts.append(f'<way id="{number}">{refs}{tagged(tags)}</way>')
        return number

    def relation(self, members, **tags):
        self.members[number := next(self.ids)] = members, tags
        return number

    def lanelet(self, left, right, subtype="road"):
        bounds = [("way", self.line(left), "left"), ("way", self.line(right), "right")]
        return self.relation(bounds, type="lanelet", subtype=subtype, location="urban", one_way="yes")

    def rule(self, subtype, waiting, going=()):
        members = [("relation", self.entries[arm], "yield") for arm in waiting]
        members += [("relation", self.entries[arm], "right_of_way") for arm in going]
        for arm in waiting:
            painted = self.line(ARMS[arm] * (EDGE + 4.0 + 1j * np.array([0.0, LANE])), type="stop_line")
            members.append(("way", painted, "ref_line"))
        element = self.relation(members, type="regulatory_element", subtype=subtype)
        for arm in (*waiting, *going):
            self.members[self.entries[arm]][0].append(("relation", element, "regulatory_element"))
        return self

    def node(self, number, point):
        if self.local:
            place = tagged({"local_x": 500 + point.real, "local_y": point.imag})
            return f'<node id="{number}" lat="" lon="">{place}</node>'
        north, east = 50 + point.imag / DEGREE[0], 6 + point.real / DEGREE[1]
        return f'<node id="{number}" lat="{north:.9f}" lon="{east:.9f}"/>'

    def save(self, folder, **keys):
        parts = [self.node(number, point) for point, number in self.nodes.items()] + self.parts
        for number, (members, tags) in self.members.items():
            listed = "".join(
                f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
            )
            parts.append(f'<relation id="{number}">{listed}{tagged(tags)}</relation>')
        (folder / "map.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}</osm>')
        return Intersection(map=folder / "map.osm", **keys)


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


@pytest.mark.parametrize("local", [False, True])
def test_lanes_rules_stop_lines_and_crosswalks_are_read(tmp_path, local):
    drawing = Drawing(local).rule("right_of_way", ["north", "south"], ["east", "west"])
    drawing.lanelet(np.array([-4, 4]) - 10j, np.array([-4, 4]) - 12j, "crosswalk")
    road = load_junction(drawing.save(tmp_path))
    south, west = road.find_route("south"), road.find_route("west")
    assert len(road.routes) == 12 and south.point_at(south.stop_line) == pytest.approx(1.75 - 9j, abs=0.05)
    assert road.rules.goes_first(west, south) and not road.rules.goes_first(south, west)
    assert road.rules.goes_first(west, road.find_route("east", "left"))
    assert road.painted_lines[south.entry] == pytest.approx(south.stop_line - 4.0, abs=0.05)
    assert describe(road).endswith("; 2 stop lines; 1 crosswalk.") and (road.georeference is None) == local


def test_an_all_way_stop_and_a_map_that_names_no_rule(tmp_path_factory):
    stop = load_junction(Drawing().rule("all_way_stop", list(ARMS)).save(tmp_path_factory.mktemp("stop")))
    plain = load_junction(Drawing().save(tmp_path_factory.mktemp("plain")))
    assert (stop.rules.kind, len(stop.rules.stop_signs)) == ("all_way_stop", 4)
    assert plain.rules.kind == "unknown" and "give way to all" in describe(plain)


def test_a_car_gives_way_on_it(tmp_path):
    road = Drawing().rule("right_of_way", ["north", "south"], ["east", "west"]).save(tmp_path)
    ours = AgentSpec(id=1, origin="south", distance=130.0, speed=12.0)
    other = AgentSpec(id=2, origin="west", distance=135.0, speed=12.0, equipped=False)
    record = simulate(Setup(Scenario(intersection=road, agents=(ours, other), duration=50.0)))
    assert judge(record).passed and record.tracks[2].time_at(0.0) < record.tracks[1].time_at(0.0)


def test_a_junction_that_is_not_there_is_refused_with_those_that_are(tmp_path):
    with pytest.raises(InputError, match=r"map.osm: it has no junction '999999'; name a lanelet .*: \d+"):
        load_junction(Drawing().save(tmp_path, junction="999999"))


def test_a_lanelet_that_is_driven_both_ways_is_two_lanes(tmp_path):
    drawing = Drawing()
    drawing.members = {}
    ends = {out: drawing.line(out * (np.array([150.0, EDGE]) + 1j * LANE)) for out in ARMS.values()}
    for out in (1, -1, 1j):
        bounds = [("way", drawing.line(out * (np.array([150.0, EDGE]) - 1j * LANE)), "left")]
        drawing.relation([*bounds, ("way", ends[out], "right")], type="lanelet", subtype="road", one_way="no")
    for out, to in ((1, -1), (1, 1j), (1j, -1)):
        inner = drawing.lanelet(*(drawing.bend(out, to, aside) for aside in (-LANE, LANE)))
        drawing.members[inner][1]["one_way"] = "no"
    road = load_junction(drawing.save(tmp_path))
    there, back = (road.find_route(arm).point_at(-60.0).imag for arm in ("east", "west"))
    assert len(road.routes) == 6 and there - back == pytest.approx(LANE, abs=0.05)
