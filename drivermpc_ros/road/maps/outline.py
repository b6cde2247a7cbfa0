"""A first reading of a SUMO network: which roads join which nodes, without their shapes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from difflib import get_close_matches
from heapq import heappop, heappush, nlargest
from os.path import commonprefix
from pathlib import Path
from sys import intern

from drivermpc_ros.errors import InputError

TURNS = {"s": "straight", "l": "left", "r": "right", "L": "left", "R": "right"}
"""SUMO's directions. Capitals are half turns; U-turns are left out."""

_LISTED = 20
_COMPARED = 500
"""difflib is slow, so it gets only this many of a city's ids."""
_MOST_NODES = 3000
"""Of one junction's surroundings. A dense town has a tenth as many."""


@dataclass(slots=True)
class _Road:
    start: str
    end: str
    street: str
    length: float = 0.0
    lanes: int = 0
    car_lanes: int = 0
    """One bit for each lane that a passenger car may use."""


class Outline:
    """Takes the file's elements. It then finds the junction, and the part of the map around it."""

    def __init__(self) -> None:
        self.roads: dict[str, _Road] = {}
        self.roads_at: dict[str, list[_Road]] = defaultdict(list)
        self._neighbours: dict[str, tuple[str, ...]] = {}
        """The nodes from and to which cars drive through a node; no more than show it to be a junction."""
        self._road: _Road | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "lane":
            if road := self._road:
                road.length = road.length or float(attributes["length"])
                road.car_lanes |= _admits_cars(attributes) << road.lanes
                road.lanes += 1
        elif name == "connection":
            self._connect(attributes)
        elif name == "edge":
            self._road = None
            if not attributes.get("function"):
                ends = intern(attributes["from"]), intern(attributes["to"])
                self._road = self.roads[attributes["id"]] = _Road(*ends, intern(attributes.get("name", "")))
                for node in ends:
                    self.roads_at[node].append(self._road)

    def end(self, name: str) -> None:
        """Nothing depends on where an element ends."""

    def junctions(self) -> list[str]:
        """The nodes where cars have a choice, or meet. A mere bend has two neighbours."""
        return sorted(node for node, neighbours in self._neighbours.items() if len(neighbours) > 2)

    def find(self, junction_id: str | None, path: Path) -> str:
        """The junction with that id, or the only one. Otherwise the error lists those that there are."""
        if junction_id is not None and junction_id in self._neighbours:
            return junction_id
        junctions = self.junctions()
        if not junctions:
            raise InputError(
                f"{path} holds no junction for cars; it must be a SUMO, OpenDRIVE or OpenStreetMap file"
            )
        if junction_id is None and len(junctions) == 1:
            return junctions[0]
        if junction_id is None:
            cause = "has several junctions, so `junction` is needed"
        elif junction_id in self.roads_at:
            cause = f"has no way for a car through {junction_id!r}"
        else:
            cause = f"has no junction {junction_id!r}"
        raise InputError(f"{path} {cause}; there are: {self._listing(junctions, junction_id or '')}")

    def around(self, node: str, reach: float) -> set[str]:
        """The nodes that lie within `reach` metres along roads, in either direction."""
        found: set[str] = set()
        queue = [(0.0, node)]
        while queue and len(found) < _MOST_NODES:
            distance, node = heappop(queue)
            if node not in found and distance <= reach:
                found.add(node)
                for road in self.roads_at[node]:
                    if road.car_lanes:
                        heappush(
                            queue, (distance + road.length, road.start if road.end == node else road.end)
                        )
        return found

    def _connect(self, attributes: dict[str, str]) -> None:
        if (entry := self.roads.get(attributes["from"])) is None:
            return
        if (exit := self.roads.get(attributes["to"])) is None or attributes["dir"] not in TURNS:
            return
        known = self._neighbours.get(entry.end, ())
        if (
            len(known) <= 2
            and entry.car_lanes >> int(attributes["fromLane"]) & 1
            and exit.car_lanes >> int(attributes["toLane"]) & 1
            and _admits_cars(attributes)
        ):
            self._neighbours[entry.end] = tuple({*known, entry.start, exit.end})

    def _listing(self, junctions: list[str], wanted: str) -> str:
        def likeness(name: str) -> int:
            return len(commonprefix([name, wanted])) + len(commonprefix([name[::-1], wanted[::-1]]))

        # OpenStreetMap's nodes are often joined into `cluster_<id>_<id>`, so a part of an id counts as near.
        near = [name for name in junctions if wanted and (wanted in name or wanted in self._streets(name))]
        near += get_close_matches(wanted, nlargest(_COMPARED, junctions, key=likeness))
        names = list(dict.fromkeys([*near, *junctions]))
        listing = ", ".join(f"{name} ({self._streets(name)})".removesuffix(" ()") for name in names[:_LISTED])
        return listing + (f" and {len(names) - _LISTED} more" if len(names) > _LISTED else "")

    def _streets(self, node: str) -> str:
        return " / ".join(sorted({road.street for road in self.roads_at[node] if road.end == node} - {""}))


def _admits_cars(attributes: dict[str, str]) -> bool:
    """Of a lane or a connection."""
    if (allowed := attributes.get("allow")) is not None:
        return allowed == "all" or "passenger" in allowed.split()
    barred = attributes.get("disallow", "")
    return barred != "all" and "passenger" not in barred
