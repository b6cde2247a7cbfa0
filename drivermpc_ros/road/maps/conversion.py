"""OpenStreetMap and OpenDRIVE files as SUMO networks, made by netconvert and kept in the user's cache."""

from __future__ import annotations

import os
import tempfile
from hashlib import sha256
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.road.maps.elements import read_elements, root_element
from drivermpc_ros.road.maps.tools import run_program

_SPEEDS = {
    **dict.fromkeys(("trunk", "primary", "secondary", "tertiary"), 22.2),
    **dict.fromkeys(("trunk_link", "primary_link", "secondary_link", "tertiary_link"), 22.2),
    **dict.fromkeys(("unclassified", "residential", "road", "raceway"), 13.9),
    **dict.fromkeys(("service", "track"), 8.3),
    "living_street": 2.8,
}
"""The kinds of `highway` that are roads, with their m/s where they have no `maxspeed`."""
_TYPES = "".join(
    f'<type id="highway.{kind}" numLanes="1" speed="{speed}" priority="1" oneway="false" allow="passenger"/>'
    for kind, speed in _SPEEDS.items()
)
_BARRING = ("access", "vehicle", "motor_vehicle", "motorcar")
"""Tags that close a road to the public, as on a test track."""
_LANELET = ' v="lanelet"'
_COMMON = ["--geometry.remove", "--no-turnarounds", "--output.street-names", "--no-warnings"]
_FORMATS = {
    "osm": ("OpenStreetMap file", ["--type-files", "types.xml", "--junctions.join", "--osm-files"]),
    "OpenDRIVE": ("OpenDRIVE file", ["--opendrive.internal-shapes", "--opendrive-files"]),
}
"""By root element: the format's name, and netconvert's options up to the file's name."""


def is_lanelet_map(path: Path) -> bool:
    """Lanelet2 keeps its maps in OpenStreetMap's format."""
    return root_element(path) == "osm" and _LANELET in plain_text(path, _FORMATS["osm"][0])


def plain_text(path: Path, kind: str) -> str:
    return "".join(read_elements(path, _Copy, kind).parts)


def as_network(path: Path) -> Path:
    """Any other file is returned as it is."""
    if (root := root_element(path)) not in _FORMATS:
        return path
    kind, options = _FORMATS[root][0], [*_COMMON, "-o", "out.net.xml", *_FORMATS[root][1], "in.xml"]
    text = plain_text(path, kind)
    if root == "osm" and _LANELET in text:
        return path
    name = sha256(repr((text, options, _TYPES)).encode()).hexdigest()[:32]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "drivermpc", "maps")
    if (network := cache / f"{name}.net.xml").is_file():
        return network
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            Path(folder, "in.xml").write_text(text, encoding="utf-8")
            Path(folder, "types.xml").write_text(f"<types>{_TYPES}</types>", encoding="utf-8")
            run_program("netconvert", options, Path(folder))
            Path(folder, "out.net.xml").replace(network)
    except (InputError, RunError) as error:
        raise InputError(f"{path}: this {kind} cannot be converted: {' '.join(str(error).split())}") from None
    except OSError as error:
        cause = f"{error.strerror}; set XDG_CACHE_HOME to a folder that can be written"
        raise InputError(f"{path}: its conversion cannot be kept in {cache}: {cause}") from None
    return network


class _Copy:
    """The file as plain UTF-8, whatever it was saved as."""

    def __init__(self) -> None:
        self.parts: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "tag" and attributes.get("k") in _BARRING:
            attributes = {"k": "note", "v": ""}
        self.parts.append(f"<{name}{''.join(f' {key}={quoteattr(v)}' for key, v in attributes.items())}>")

    def text(self, text: str) -> None:
        self.parts.append(escape(text))

    def end(self, name: str) -> None:
        self.parts.append(f"</{name}>")
