"""OpenStreetMap and OpenDRIVE files, through the real netconvert."""

import gzip

import numpy as np
import pytest
from pyproj import Proj

from drivermpc_ros.config.intersection import Intersection
from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.errors import InputError
from drivermpc_ros.record import Setup
from drivermpc_ros.recording.packing import pack_setup, unpack_setup
from drivermpc_ros.road.maps.junctions import read_junction
from drivermpc_ros.road.maps.tools import run_program

pytest.importorskip("sumo", reason="needs the sumo extra")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def extract(*tags):
    """A crossroads whose north arm bends at a node where its tags change. A footpath leaves the junction."""
    places = [(50, 9), (50.0005, 9), (50, 9.002), (49.999, 9), (50, 8.998), (50.002, 9.001), (50.001, 9.001)]
    nodes = "".join(f'<node id="{i}" lat="{lat}" lon="{lon}"/>' for i, (lat, lon) in enumerate(places, 1))
    kinds = [*tags, {"highway": "path"}]
    ways = "".join(
        f'<way id="{10 + i}">' + "".join(f'<nd ref="{node}"/>' for node in refs)
        + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (kind | {"name": f"Straße {i}"}).items()) + "</way>"
        for i, (refs, kind) in enumerate(zip(("412", "315", "26", "17"), kinds, strict=True))
    )  # fmt: skip
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{nodes}{ways}</osm>'


TOWN = extract(*[{"highway": "residential", "maxspeed": 30}] * 2, {"highway": "tertiary", "maxspeed": 50})


def test_an_openstreetmap_extract_opens_in_its_place(tmp_path):
    (path := tmp_path / "town.osm").write_text(TOWN, encoding="utf-8")
    with pytest.raises(InputError, match=r"town.osm has no junction .* there are: 1 \(Straße 0 / Straße 1\)"):
        read_junction(path, "Straße 1")
    junction = read_junction(path)
    assert len(junction.routes) == 12 and junction.find_route("north").speed_limit == pytest.approx(8.33)
    project, centre = Proj(junction.georeference.crs), np.array(junction.georeference.centre)
    assert centre == pytest.approx(project(9, 50), abs=0.05)
    far_north = project(9.001, 50.002) - centre
    assert junction.find_route("north").project(*far_north)[1] == pytest.approx(1.6, abs=0.1)


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "raceway"},
        {"highway": "service", "access": "private"},
        {"highway": "service", "service": "driveway", "access": "no"},
        {"highway": "unclassified", "motor_vehicle": "no"},
    ],
)
def test_the_roads_of_a_test_track_are_kept(tmp_path, tags):
    (path := tmp_path / "track.osm").write_text(extract(tags, tags, tags), encoding="utf-8")
    assert len(read_junction(path).routes) == 12


def test_the_content_tells_the_format_however_it_was_saved(tmp_path):
    (path := tmp_path / "map.xml.gz").write_bytes(gzip.compress(f"\r\n{TOWN}".encode("utf-16")))
    assert len(read_junction(path).routes) == 12


def test_an_opendrive_file_has_the_routes_of_the_network_that_it_was_made_from(tmp_path):
    ends = {"n": (0, 150), "e": (150, 20), "s": (0, -150), "w": (-150, 0)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in ends.items())
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for n in ends for a, b in ((n, "c"), ("c", n)))
    (tmp_path / "n.xml").write_text(f'<nodes><node id="c" x="0" y="0"/>{nodes}</nodes>')
    (tmp_path / "e.xml").write_text(f"<edges>{edges}</edges>")
    options = "-n n.xml -e e.xml --no-turnarounds -o track.net.xml --opendrive-output track.xodr"
    run_program("netconvert", options.split(), tmp_path)
    made, converted = (read_junction(tmp_path / name) for name in ("track.net.xml", "track.xodr"))
    assert len(converted.routes) == 12
    shift = np.subtract(
        *(each.find_route("south").point(each.find_route("south").stop_line) for each in (made, converted))
    )
    assert np.hypot(*shift) < 2
    for origin in ("north", "east", "south", "west"):
        for turn in ("left", "straight", "right"):
            one, other = (each.find_route(origin, turn) for each in (made, converted))
            points = np.transpose(other.point(np.arange(-100.0, 100.0))) + shift
            assert max(abs(one.project(*point)[1]) for point in points) < 0.3


def test_a_recording_needs_no_netconvert_for_its_map(tmp_path, monkeypatch):
    (path := tmp_path / "town.osm").write_text(TOWN, encoding="utf-8")
    agent = AgentSpec.model_validate({"id": 1, "from": "south", "distance": 80, "speed": 8})
    packed = pack_setup(Setup(Scenario(intersection=Intersection(map=path), agents=(agent,))))
    monkeypatch.setenv("XDG_CACHE_HOME", str(path))
    assert len(unpack_setup(*packed, tmp_path).junction.routes) == 12
    with pytest.raises(InputError, match=r"town\.osm: its conversion cannot be kept .* XDG_CACHE_HOME"):
        read_junction(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOWN[:-9], "line 2: not a valid OpenStreetMap file"),
        ("<osm/>", "this OpenStreetMap file cannot be converted"),
        ("<OpenDRIVE><road/></OpenDRIVE>", "this OpenDRIVE file cannot be converted"),
    ],
)
def test_a_broken_file_is_refused_by_its_name(tmp_path, text, cause):
    (path := tmp_path / "bad.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"bad\.xml.*{cause}"):
        read_junction(path)
