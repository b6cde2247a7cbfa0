"""A SUMO network file, and the ways that a car can take through its junctions."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from drivermpc_ros.errors import InputError
from drivermpc_ros.road.maps.elements import read_elements
from drivermpc_ros.road.maps.outline import TURNS, Outline


def read_network(path: Path) -> Any:
    """The whole file as a `sumolib.net.Net`, which takes some twenty times its size in memory."""
    outline = read_elements(path, Outline)
    return _read_part(path, outline, set(outline.roads_at))


def read_surroundings(path: Path, junction_id: str | None, reach: float) -> tuple[Any, Any]:
    """A `sumolib.net.Net` of the roads within `reach` metres of a junction, and that junction's node."""
    outline = read_elements(path, Outline)
    junction_id = outline.find(junction_id, path)
    network = _read_part(path, outline, outline.around(junction_id, reach))
    return network, network.getNode(junction_id)


def _read_part(path: Path, outline: Outline, nodes: set[str]) -> Any:
    try:
        from sumolib.net import NetReader
    except ImportError:
        raise InputError(f"{path}: reading a map needs sumolib; install the `maps` extra") from None
    part = read_elements(path, lambda: _Part(NetReader(withInternal=True, withFoes=True), outline, nodes))
    return part.reader.getNet()


class _Part:
    """Hands on to sumolib's reader only `nodes`, the ways through them, and the roads that end at them."""

    def __init__(self, reader: Any, outline: Outline, nodes: set[str]) -> None:
        self.reader, self._outline, self._nodes = reader, outline, nodes
        self._ends = {
            end for node in nodes for road in outline.roads_at[node] for end in (road.start, road.end)
        }
        self._edges: set[str] = set()
        self._in_edge = self._in_junction = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "lane":
            wanted = self._in_edge
        elif name == "connection":
            wanted = attributes["from"] in self._edges and attributes["to"] in self._edges
        elif name == "edge":
            wanted = self._in_edge = self._is_near(attributes)
            if wanted:
                self._edges.add(attributes["id"])
        elif name == "junction":
            wanted = self._in_junction = attributes["id"] in self._ends
        elif name == "request":
            wanted = self._in_junction
        else:
            wanted = name == "location"
        if wanted:
            self.reader.startElement(name, attributes)

    def end(self, name: str) -> None:
        """sumolib needs the ends only to place parameters, which it is not given."""

    def _is_near(self, edge: dict[str, str]) -> bool:
        if not (function := edge.get("function")):
            return edge["from"] in self._nodes or edge["to"] in self._nodes
        node = edge["id"][1:].rpartition("_")[0]  # netconvert calls an internal edge `:<node>_<number>`.
        return function == "internal" and (node in self._nodes or node not in self._outline.roads_at)


def drivable(connections: Iterable[Any]) -> list[Any]:
    """The connections from one road to another that a passenger car may take."""
    return [
        connection
        for connection in connections
        if connection.getDirection() in TURNS
        and not (connection.getFrom().isSpecial() or connection.getTo().isSpecial())
        and all(
            part.allows("passenger") or part.allows("all")  # sumolib takes "all" for a class of its own.
            for part in (connection, connection.getFromLane(), connection.getToLane())
        )
    ]


def ways_through(node: Any) -> list[Any]:
    return drivable(c for edge in node.getIncoming() for lane in edge.getLanes() for c in lane.getOutgoing())


def neighbours(node: Any) -> set[Any]:
    """The nodes from and to which cars drive through this one. A mere bend has two."""
    return {end for c in ways_through(node) for end in (c.getFrom().getFromNode(), c.getTo().getToNode())}


def inner_shape(network: Any, connection: Any) -> list[tuple[float, float]]:
    """The points of a connection's internal lanes. A network built without those has none."""
    lanes: list[Any] = []
    while connection is not None and connection.getViaLaneID():
        if (lane := network.getLane(connection.getViaLaneID())) in lanes:
            break
        lanes.append(lane)
        connection = next(iter(lane.getOutgoing()), None)
    return [point for lane in lanes for point in lane.getShape()]
