"""A junction from a Lanelet2 map. Its lanes and roads are named by the ids of their lanelets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely

from drivermpc_ros.config.intersection import MAX_SPEED_LIMIT, MIN_SPEED_LIMIT, Origin
from drivermpc_ros.errors import InputError
from drivermpc_ros.road.crosswalks import Crosswalk
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.maps.arms import REACH
from drivermpc_ros.road.maps.conversion import plain_text
from drivermpc_ros.road.maps.lanelet_rules import painted_lines, rules_of
from drivermpc_ros.road.maps.lines import CHORD, Line, along, as_shape, heading_at, rounded, stretch, thinned
from drivermpc_ros.road.maps.traced import Way, traced_junction
from drivermpc_ros.units import KMH

_KIND = "Lanelet2 map"
_TURN, _U_TURN = np.radians(35.0), np.radians(160.0)
_BESIDE = 15.0
"""Metres beyond the farthest stop line within which a crosswalk belongs to the junction."""
_LISTED = 20

Chain = tuple[Any, ...]
"""The lanelets of one way: that of its entry, those within the junction, and that of its exit."""


def read_lanelets(path: Path, junction_id: str | None, speed_limit: float | None) -> Junction:
    """`junction_id` is that of any lanelet within the junction."""
    try:
        import lanelet2
    except ImportError:
        raise InputError(f"{path}: reading a {_KIND} needs the `lanelet` extra") from None
    try:
        content, origin = _load(lanelet2, path)
        law = lanelet2.traffic_rules
        traffic = law.create(law.Locations.Germany, law.Participants.Vehicle)  # The only ones that it has.
        network = _Network(content, traffic, lanelet2.routing.RoutingGraph(content, traffic))
        return network.junction(junction_id, speed_limit, origin)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    except (RuntimeError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not a valid {_KIND}: {' '.join(str(error).split())[:300]}") from None


def _load(lanelet2: Any, path: Path) -> tuple[Any, Origin | None]:
    """Real maps have faults, which are passed over. Autoware's may have only local coordinates."""
    root = ElementTree.fromstring(plain_text(path, _KIND))
    nodes = root.findall("node")
    latitude, longitude = (float(nodes[0].get(name) or 0.0) if nodes else 0.0 for name in ("lat", "lon"))
    projector = lanelet2.projection.LocalCartesianProjector(lanelet2.io.Origin(latitude, longitude))
    for node in () if latitude or longitude else nodes:  # The loader turns each bound by where it lies.
        tags = {tag.get("k"): tag.get("v", "") for tag in node}
        if "local_x" in tags:
            place = projector.reverse(
                lanelet2.core.BasicPoint3d(float(tags["local_x"]), float(tags["local_y"]), 0)
            )
            node.attrib.update(lat=f"{place.lat:.12f}", lon=f"{place.lon:.12f}")
    with TemporaryDirectory(prefix="drivermpc-") as folder:
        ElementTree.ElementTree(root).write(copy := Path(folder, "map.osm"), "utf-8")
        content, _ = lanelet2.io.loadRobust(str(copy), projector)
    return content, Origin(latitude=latitude, longitude=longitude) if latitude or longitude else None


class _Network:
    """A junction is a group of lanelets that overlap, and that is entered from two directions or more."""

    def __init__(self, content: Any, traffic: Any, graph: Any) -> None:
        self._content, self._traffic, self._graph = content, traffic, graph
        both_ways = (way for each in content.laneletLayer for way in (each, each.invert()))
        roads = {_id(each): each for each in both_ways if traffic.canPass(each)}
        shapes = {number: _outline(each) for number, each in roads.items()}
        self._roads, self._groups, self._inner = roads, list[set[int]](), set[int]()
        tree, numbers = shapely.STRtree(list(shapes.values())), list(shapes)
        overlaps: dict[int, set[int]] = {number: set() for number in numbers}
        for i, j in tree.query(list(shapes.values()), predicate="intersects").T if numbers else ():
            overlaps[numbers[i]] |= {numbers[j]} - {numbers[i]}
        for number in numbers:  # Ways may part before they cross, and join after it.
            for after in map(_id, graph.following(roads[number])) if overlaps[number] else ():
                if overlaps[after]:
                    overlaps[number].add(after)
                    overlaps[after].add(number)
        for number in sorted(numbers):
            if overlaps[number] and number not in self._inner:
                group, pending = set(), {number}
                while pending:
                    group.add(each := pending.pop())
                    pending |= overlaps[each] - group
                self._groups.append(group)
                self._inner |= group

    def junction(self, junction_id: str | None, speed_limit: float | None, origin: Origin | None) -> Junction:
        chains = self._choose(junction_id)
        ends = [_line(chain[0])[-1] for chain in chains] + [_line(chain[-1])[0] for chain in chains]
        centre = complex(np.mean(list(dict.fromkeys(ends))))
        lanes: dict[str, tuple[str, Line]] = {}
        for index, onward in ((0, self._graph.previous), (-1, self._graph.following)):
            members = {_id(chain[index]): chain[index] for chain in chains}
            for lanelet in sorted(members.values(), key=lambda each: self._kerb(each)[1]):
                line = self._arm(lanelet, onward, inbound=index == 0) - centre
                lanes[str(_id(lanelet))] = str(self._kerb(lanelet)[0]), line
        ways = [self._way(chain, centre, speed_limit) for chain in chains]
        place = Georeference.of(origin)
        junction = traced_junction(lanes, ways, place and replace(place, centre=(centre.real, centre.imag)))
        taken = {junction.routes[f"{_id(chain[0])}>{_id(chain[-1])}"]: chain for chain in chains}
        crosswalks = tuple(self._crosswalks(centre, max(abs(end - centre) for end in ends) + _BESIDE))
        return replace(
            junction, rules=rules_of(taken), painted_lines=painted_lines(taken, centre), crosswalks=crosswalks
        )

    def _choose(self, wanted: str | None) -> list[Chain]:
        found = {min(map(abs, group)): (group, self._chains(group)) for group in self._groups}
        found = {name: entry for name, entry in found.items() if _is_junction(entry[1])}
        if not found:
            raise InputError("it holds no junction for cars, whose lanelets would have to overlap")
        fitting = [
            ways for group, ways in found.values() if wanted is None or wanted in map(str, map(abs, group))
        ]
        if len(fitting) == 1:
            return fitting[0]
        cause = "several junctions, so `junction` is needed" if wanted is None else f"no junction {wanted!r}"
        names = ", ".join(map(str, list(found)[:_LISTED]))
        raise InputError(f"it has {cause}; name a lanelet within one, such as: {names}")

    def _chains(self, group: set[int]) -> list[Chain]:
        """The shortest from each entry to each exit. U-turns are left out."""
        found: dict[tuple[int, int], Chain] = {}
        pending: list[Chain] = [
            (before, self._roads[number])
            for number in sorted(group)
            for before in self._graph.previous(self._roads[number])
            if _id(before) not in group
        ]
        while pending:
            chain = pending.pop(0)
            for following in self._graph.following(chain[-1]):
                if _id(following) not in group:
                    found.setdefault((_id(chain[0]), _id(following)), (*chain, following))
                elif _id(following) not in [_id(each) for each in chain]:
                    pending.append((*chain, following))
        return [chain for chain in found.values() if abs(_turned(chain)) < _U_TURN]

    def _kerb(self, lanelet: Any) -> tuple[int, int]:
        """The rightmost lanelet of the same road, and how many lie between."""
        seen = [_id(lanelet)]
        while (beside := self._graph.right(lanelet) or self._graph.adjacentRight(lanelet)) is not None:
            if _id(beside) in seen:
                break
            seen.append(_id(lanelet := beside))
        return seen[-1], len(seen) - 1

    def _arm(self, lanelet: Any, onward: Callable[[Any], list[Any]], inbound: bool) -> Line:
        """From the junction outward, until the lane forks or meets another junction."""
        order, seen = -1 if inbound else 1, {_id(lanelet)}
        line = _line(lanelet)[::order]
        while along(line)[-1] < REACH and len(beyond := onward(lanelet)) == 1:
            if _id(lanelet := beyond[0]) in seen | self._inner:
                break
            seen.add(_id(lanelet))
            line = np.concatenate([line, _line(lanelet)[::order]])
        line = thinned(line)
        return rounded(stretch(line, 0.0, max(along(line)[-1], 2 * CHORD)))

    def _way(self, chain: Chain, centre: complex, speed_limit: float | None) -> Way:
        entry, *inner, exit = chain
        turned, line = _turned(chain), thinned(np.concatenate([_line(each) for each in inner]))
        turn = "straight" if abs(turned) < _TURN else "left" if turned > 0 else "right"
        limit = min(self._traffic.speedLimit(each).speedLimit * KMH for each in (entry, exit))
        limit = speed_limit or min(max(limit, MIN_SPEED_LIMIT), MAX_SPEED_LIMIT)
        width = abs(_points(entry.leftBound)[-1] - _points(entry.rightBound)[-1])
        width /= 1 + _is_two_way(entry)
        return Way(str(_id(entry)), str(_id(exit)), turn, rounded(line) - centre, limit, float(width))

    def _crosswalks(self, centre: complex, radius: float) -> Iterator[Crosswalk]:
        for lanelet in sorted(self._content.laneletLayer, key=lambda each: each.id):
            if "subtype" in lanelet.attributes and lanelet.attributes["subtype"] == "crosswalk":
                start, end = map(complex, _points(lanelet.centerline)[[0, -1]] - centre)
                if abs(start + end) / 2 < radius and start != end:
                    width = abs(_points(lanelet.leftBound)[0] - _points(lanelet.rightBound)[0])
                    yield Crosswalk(start, end, float(width))


def _points(string: Any) -> Line:
    return np.array([complex(point.x, point.y) for point in string])


def _id(lanelet: Any) -> int:
    """Negative for the way back along one that is driven both ways."""
    return int(-lanelet.id if lanelet.inverted() else lanelet.id)


def _is_two_way(lanelet: Any) -> bool:
    return "one_way" in lanelet.attributes and lanelet.attributes["one_way"] in ("no", "false", "0")


def _line(lanelet: Any) -> Line:
    """On one that is driven both ways, cars keep to the right half."""
    middle = _points(lanelet.centerline)
    if not _is_two_way(lanelet):
        return middle
    kerb = as_shape(_points(lanelet.rightBound))
    nearest = kerb.interpolate(kerb.project(shapely.points(middle.real, middle.imag)))
    return (middle + shapely.get_coordinates(nearest) @ [1, 1j]) / 2


def _outline(lanelet: Any) -> Any:
    """The strip that a car's body covers. Its ends are cut, so that lanelets which only touch do not meet."""
    line = _line(lanelet)
    cut = min(0.3, along(line)[-1] / 3)
    return as_shape(stretch(line, cut, along(line)[-1] - cut)).buffer(0.5, cap_style="flat")


def _heading(lanelet: Any, at_end: bool) -> complex:
    line = _line(lanelet)
    return heading_at(line, along(line)[-1] if at_end else min(CHORD, along(line)[-1]))


def _turned(chain: Chain) -> float:
    return float(np.angle(_heading(chain[-1], False) / _heading(chain[0], True)))


def _is_junction(chains: list[Chain]) -> bool:
    """A fork or a lane that ends overlaps too."""
    headings = [_heading(chain[0], True) for chain in chains]
    return any(abs(np.angle(heading / headings[0])) > _TURN for heading in headings)
