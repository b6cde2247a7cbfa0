"""`drivermpc survey`, on made-up drives through junctions whose centre lines are known."""

from functools import reduce
from operator import xor

import numpy as np
import pytest
import shapely

from drivermpc_ros.cli.main import main
from drivermpc_ros.config.intersection import Origin
from drivermpc_ros.config.settings import Limits
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.road.conflicts import find_conflict
from drivermpc_ros.road.junction import Georeference, built_in_junction
from drivermpc_ros.road.maps.junctions import read_junction
from drivermpc_ros.road.speeds import speed_profile
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup
from drivermpc_ros.vehicle.gnss.geodesy import Projection

pytestmark = pytest.mark.slow

PLACE = Projection(Georeference.of(Origin(latitude=48.3, longitude=-11.7, rotation=17)))
SHAPES = {
    "square": lambda z: z,
    "skewed": lambda z: z + 0.35 * z.imag,
    "narrowing": lambda z: z - z.real * np.clip((np.abs(z.imag) - 40) / 100, 0, 0.3),
    "curved": lambda z: z + np.maximum(np.abs(z.imag) - 25, 0) ** 2 / 300,
}


def true_line(route, shape="square", reach=130.0):
    x, y = route.point(np.arange(-reach, reach, 0.25))
    return SHAPES[shape](x + 1j * y)


def drive(route, rng, shape="square", rate=10, noise=0.1):
    """It slows for the turn, and stands at the stop line for 4 s."""
    positions, position, waits = [], -130.0 + rng.uniform(0, 5), 4 * rate
    while position < 130:
        positions.append(position)
        if waits and position > route.stop_line - 3:
            waits -= 1
        else:
            position += min(4.5 + 0.12 * abs(position), 13.9) / rate
    x, y = route.point(positions)
    return SHAPES[shape](x + 1j * y) + noise * rng.standard_normal((len(x), 2)) @ [1, 1j]


def nmea(points, rate=10):
    def degrees(value, digits, signs):
        return f"{int(abs(value)):0{digits}d}{abs(value) % 1 * 60:010.7f},{signs[value < 0]}"

    lines = []
    for i, point in enumerate(points):
        (latitude, longitude), time = PLACE.to_globe(point.real, point.imag), 36_000 + i / rate
        clock = f"{int(time // 3600):02d}{int(time // 60 % 60):02d}{time % 60:05.2f}"
        body = (
            f"GNGGA,{clock},{degrees(latitude, 2, 'NS')},{degrees(longitude, 3, 'EW')},4,12,0.8,90,M,47,M,,"
        )
        lines.append(f"${body}*{reduce(xor, body.encode()):02X}\r\n")
    return "".join(lines)


def gpx(segments):
    point = '<trkpt lat="{:.9f}" lon="{:.9f}"><ele>90</ele></trkpt>'
    points = ("".join(point.format(*PLACE.to_globe(p.real, p.imag)) for p in each) for each in segments)
    body = "".join(f"<trkseg>{each}</trkseg>" for each in points)
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk>{body}</trk></gpx>'


def survey(folder, text, *options):
    (folder / "drive.log").write_text(text)
    return main(["survey", str(folder / "drive.log"), "--out", str(folder / "track.yaml"), *options])


def worst_error(folder, true, shape="square"):
    """Of any centre line within 100 m, on the globe."""
    surveyed = read_junction(folder / "track.yaml")
    place, worst = Projection(surveyed.georeference), 0.0
    assert sorted(r.turn for r in surveyed.routes.values()) == sorted(r.turn for r in true.routes.values())
    for route in true.routes.values():
        line = true_line(route, shape, 100.0)[::4]
        points = shapely.points([place.to_junction(*PLACE.to_globe(p.real, p.imag)) for p in line])
        alike = (each for each in surveyed.routes.values() if each.turn == route.turn)
        worst = max(worst, min(shapely.distance(points, shapely.LineString(r.points)).max() for r in alike))
    return worst


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate", [2, 10])
def test_one_pass_of_each_way_gives_the_centre_lines_within_30_cm(tmp_path, shape, rate):
    true, rng = built_in_junction(3.5), np.random.default_rng(rate)
    assert survey(tmp_path, gpx(drive(route, rng, shape, rate) for route in true.routes.values())) == 0
    assert worst_error(tmp_path, true, shape) < 0.3


def laps(true, rng):
    """One unbroken drive, which comes back to the next arm on a ring road."""
    points = []
    for route in true.routes.values():
        line = drive(route, rng)
        if points:
            first, angle = np.angle(points[-1]), np.angle(line[0] / points[-1]) % (2 * np.pi)
            points += list(135 * np.exp(1j * (first + np.arange(0.02, angle - 0.02, 0.01))))
        points += list(line)
    return np.array(points)


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("survey"), np.random.default_rng(3)
    points = laps(built_in_junction(), rng)
    points[rng.choice(len(points), 20)] += 8j  # Reflections.
    assert survey(folder, nmea(points)) == 0
    return folder


def test_the_junction_is_found_in_a_days_laps_with_reflections(surveyed):
    assert worst_error(surveyed, built_in_junction()) < 0.3
    junction = read_junction(surveyed / "track.yaml")
    assert np.hypot(*PLACE.to_junction(*Projection(junction.georeference).to_globe(0, 0))) < 0.3
    assert junction.find_route("south", "left").destination == "west"
    assert (surveyed / "track.yaml.png").read_bytes().startswith(b"\x89PNG")


def test_the_noise_neither_slows_a_car_nor_makes_a_conflict(surveyed):
    junction, true = read_junction(surveyed / "track.yaml"), built_in_junction()
    pairs = [(route, junction.find_route(route.origin, route.turn)) for route in true.routes.values()]
    for route, found in pairs:
        speeds = (
            speed_profile(each, 13.9, Limits()).speed(np.arange(-100.0, 30.0)) for each in (route, found)
        )
        assert next(speeds).min() * 0.9 < next(speeds).min()
    size = (4.87, 1.85)
    straight = {route.origin: found for route, found in pairs if route.turn == "straight"}
    assert find_conflict(straight["north"], size, straight["south"], size, 10.0) is None


def test_a_scenario_runs_on_the_map(surveyed):
    cars = [("south", "left"), ("north", "straight"), ("east", "right")]
    agents = ", ".join(
        f"{{id: {i}, from: {a}, turn: {t}, distance: 140, speed: 12}}" for i, (a, t) in enumerate(cars, 1)
    )
    (surveyed / "cars.yaml").write_text(f"intersection: {{map: track.yaml}}\nagents: [{agents}]")
    assert judge(simulate(load_setup(surveyed / "cars.yaml", controller="adaptive"))).passed


def test_a_t_junction_needs_only_its_six_ways(tmp_path, capsys):
    true, rng = built_in_junction(arms=("south", "east", "west")), np.random.default_rng(0)
    assert survey(tmp_path, gpx(drive(route, rng) for route in true.routes.values())) == 0
    assert worst_error(tmp_path, true) < 0.3
    assert "south_in>west_out" in capsys.readouterr().out


def test_too_few_traces_are_told_what_to_drive(tmp_path, capsys):
    true, rng = built_in_junction(), np.random.default_rng(0)
    assert survey(tmp_path, nmea(drive(true.routes["south>north"], rng))) == 2
    assert "drive from each road into each other road" in capsys.readouterr().err
    most = gpx(drive(route, rng) for name, route in true.routes.items() if name != "east>south")
    assert survey(tmp_path, most) == 2
    assert "no trace for 1 way. Drive from the east to the south" in capsys.readouterr().err
    assert not (tmp_path / "track.yaml").exists()
    assert survey(tmp_path, most, "--partial") == 0
    assert len(read_junction(tmp_path / "track.yaml").routes) == 11


def test_a_hole_in_a_trace_is_not_drawn_across(tmp_path, capsys):
    true, rng = built_in_junction(), np.random.default_rng(0)
    lines = {name: drive(route, rng) for name, route in true.routes.items()}
    lines["east>south"] = lines["east>south"][np.abs(lines["east>south"]) > 15]
    assert survey(tmp_path, gpx(lines.values())) == 2
    assert "from the east to the south" in capsys.readouterr().err


def test_of_two_junctions_the_user_chooses(tmp_path, capsys):
    true, rng = built_in_junction(), np.random.default_rng(0)
    both = gpx(drive(route, rng) + shift for route in true.routes.values() for shift in (0, 500))
    assert survey(tmp_path, both) == 2
    assert "--near" in capsys.readouterr().err
    assert survey(tmp_path, both, "--near", *map(str, PLACE.to_globe(6, -5))) == 0
    assert worst_error(tmp_path, true) < 0.3


def test_a_map_is_never_overwritten(surveyed, capsys):
    before = (surveyed / "track.yaml").read_bytes()
    assert main(["survey", str(surveyed / "drive.log"), "--out", str(surveyed / "track.yaml")]) == 2
    assert "exists" in capsys.readouterr().err and (surveyed / "track.yaml").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no fix found"),
        ('<gpx><wpt lat="1" lon="2"/></gpx>', "no position of a driven track"),
        ('<gpx>\n<trkpt lat="91" lon="2"/></gpx>', "line 2: not a valid GPX file: this point is no place"),
    ],
)
def test_a_bad_trace_is_refused_by_its_name(tmp_path, capsys, text, cause):
    assert survey(tmp_path, text) == 2
    assert "drive.log" in (error := capsys.readouterr().err) and cause in error


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format: 1", "format: 2", "format: format 2 is newer"),
        ("to: west_out", "to: wset_out", r"ways\[\d+\].to: there is no such lane"),
        ("to: west_out", "to: west_in", "also leads into the junction"),
    ],
)
def test_an_edited_map_is_checked(surveyed, tmp_path, old, new, cause):
    (tmp_path / "edited.yaml").write_text((surveyed / "track.yaml").read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"edited\.yaml, line \d+: .*{cause}"):
        read_junction(tmp_path / "edited.yaml")
