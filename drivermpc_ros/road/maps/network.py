"""A SUMO network file, and the ways that a car can take through its junctions."""

from __future__ import annotations

import gzip
import io
import re
import xml.sax
import zlib
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from drivermpc_ros.config.text import decode, read_bytes
from drivermpc_ros.errors import InputError

MAX_MAP_BYTES = 200_000_000

TURNS = {"s": "straight", "l": "left", "r": "right", "L": "left", "R": "right"}
"""SUMO's directions. Capitals are half turns; U-turns are left out."""

_LISTED = 20


def read_network(path: Path) -> Any:
    """The file as a `sumolib.net.Net`. It may be compressed with gzip."""
    try:
        from sumolib.net import NetReader
    except ImportError:
        raise InputError(f"{path}: reading a map needs sumolib; install the `maps` extra") from None
    text = decode(_unpacked(path), path)
    if re.search(r"<osm[\s>]", text[:2000]):
        raise InputError(f"{path}: this is OpenStreetMap data; run netconvert on it (see docs/scenarios.md)")
    reader, parser = NetReader(withInternal=True, withFoes=False), xml.sax.make_parser()
    parser.setContentHandler(reader)
    try:
        parser.parse(io.StringIO(text.lstrip()))
    except (xml.sax.SAXParseException, LookupError, ValueError, AttributeError, TypeError) as error:
        line = parser.getLineNumber() + text[: len(text) - len(text.lstrip())].count("\n")  # type: ignore[attr-defined]
        cause = f"{error} is missing" if isinstance(error, KeyError) else getattr(error, "_msg", error)
        raise InputError(f"{path}, line {line}: not a valid SUMO network: {cause}") from None
    return reader.getNet()


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path, MAX_MAP_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_MAP_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: cannot be unpacked: {error}") from None
        if len(data) > MAX_MAP_BYTES:
            raise InputError(f"{path}: unpacked, it is larger than the limit of {MAX_MAP_BYTES / 1e6:g} MB")
    return data


def drivable(connections: Iterable[Any]) -> list[Any]:
    """The connections from one road to another that a passenger car may take."""
    return [
        connection
        for connection in connections
        if connection.getDirection() in TURNS
        and not (connection.getFrom().isSpecial() or connection.getTo().isSpecial())
        and all(
            part.allows("passenger")
            for part in (connection, connection.getFromLane(), connection.getToLane())
        )
    ]


def ways_through(node: Any) -> list[Any]:
    return drivable(c for edge in node.getIncoming() for lane in edge.getLanes() for c in lane.getOutgoing())


def neighbours(node: Any) -> set[Any]:
    """The nodes from and to which cars drive through this one. A mere bend has two."""
    return {end for c in ways_through(node) for end in (c.getFrom().getFromNode(), c.getTo().getToNode())}


def find_node(network: Any, junction_id: str | None, path: Path) -> Any:
    """The junction with that id, or the only one. Otherwise the error lists those that there are."""
    known = junction_id is not None and network.hasNode(junction_id)
    if known and ways_through(network.getNode(junction_id)):
        return network.getNode(junction_id)
    junctions = {node.getID(): node for node in network.getNodes() if len(neighbours(node)) > 2}
    if not junctions:
        raise InputError(f"{path} holds no junction for cars; it must be a SUMO network (.net.xml)")
    if junction_id is None and len(junctions) == 1:
        return next(iter(junctions.values()))
    # OpenStreetMap's nodes are often joined into `cluster_<id>_<id>`, so a part of an id counts as near.
    wanted = junction_id or ""
    near = [name for name in junctions if wanted and (wanted in name or wanted in _streets(junctions[name]))]
    names = list(dict.fromkeys([*near, *get_close_matches(wanted, junctions), *sorted(junctions)]))
    listing = ", ".join(
        f"{name} ({_streets(junctions[name])})".removesuffix(" ()") for name in names[:_LISTED]
    )
    if len(names) > _LISTED:
        listing += f" and {len(names) - _LISTED} more"
    if junction_id is None:
        cause = "has several junctions, so `junction` is needed"
    else:
        cause = (
            f"has no way for a car through {junction_id!r}" if known else f"has no junction {junction_id!r}"
        )
    raise InputError(f"{path} {cause}; there are: {listing}")


def _streets(node: Any) -> str:
    return " / ".join(sorted({edge.getName() for edge in node.getIncoming()} - {""}))


def inner_shape(network: Any, connection: Any) -> list[tuple[float, float]]:
    """The points of a connection's internal lanes. A network built without those has none."""
    lanes: list[Any] = []
    while connection is not None and connection.getViaLaneID():
        if (lane := network.getLane(connection.getViaLaneID())) in lanes:
            break
        lanes.append(lane)
        connection = next(iter(lane.getOutgoing()), None)
    return [point for lane in lanes for point in lane.getShape()]
