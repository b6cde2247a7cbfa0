from itertools import combinations

import numpy as np
from lapping import ROUTES
from radio_track import PORT, cross

from drivermpc_ros.evaluation.referee.bodies import box, separation


def test_four_cars_cross_on_a_lossy_radio_with_a_stranger_and_a_restart(ros_env, tmp_path):
    cars = cross(tmp_path, ros_env, flood=40)

    times = np.arange(0.0, max(notes["path"][-1][0] for notes in cars.values()), 0.05)
    bodies = [
        box(
            *ROUTES[notes["route"]].pose(np.interp(times, *np.transpose(notes["path"]), right=99.0)),
            4.87,
            1.85,
        )
        for notes in cars.values()
    ]
    assert all(np.min(separation(a, b)) > 0 for a, b in combinations(bodies, 2))
    for number, notes in cars.items():
        assert "HOLD" in notes["cues"] and notes["farthest"] < 0
        assert all(int(notes["radio"][f"dropped: {cause}"]) for cause in ("bad_signature", "unknown_key"))
        assert {name.split("/")[1] for name in notes["nodes"]} == {f"vehicle_{number}"}
        assert PORT in notes["open"] and len(notes["open"]) == 2  # The other is the one that it sends from.

    secret = (tmp_path / "keys" / "car_1.key").read_text().split("'")[1]
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path.parent.name != "keys"]
    assert any(path.suffix == ".mcap" for path in written)
    assert not any(
        form in path.read_bytes() for path in written for form in (secret.encode(), bytes.fromhex(secret))
    )
    assert not any("Traceback" in path.read_text() for path in tmp_path.glob("*.log"))
