"""The emulated sensor with which an advised car sees other road users."""

from __future__ import annotations

from drivermpc_ros.config.fields import Section, key


class Perception(Section):
    """Exact by default, and hindered only by `intersection.buildings`."""

    range: float = key(250.0, "m", "How far it sees, all round.", ge=10.0, le=2000.0)
    vehicles_hide: bool = key(False, "", "It cannot see through vehicles.")
    position_noise: float = key(0.0, "m", "Standard deviation.", ge=0.0, le=3.0)
    speed_noise: float = key(0.0, "m/s", "Standard deviation.", ge=0.0, le=3.0)
    latency: float = key(0.0, "s", "Rounded up to whole control periods.", ge=0.0, le=5.0)
    lost_tracks: float = key(0.0, "1/min", "How often each object is lost for a while.", ge=0.0, le=60.0)
    ghosts: float = key(0.0, "1/min", "How often it reports a thing that is not there.", ge=0.0, le=600.0)
    dropouts: float = key(0.0, "1/min", "How often it reports nothing for a while.", ge=0.0, le=60.0)
    fault_time: float = key(
        1.0, "s", "Each of those faults lasts from a quarter of this to all of it.", gt=0.0, le=600.0
    )
