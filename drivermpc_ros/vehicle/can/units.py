"""Units as DBC files spell them."""

from __future__ import annotations

import re

from drivermpc_ros.units import KMH, MPH

_SPEED = {
    "km/h": (KMH, "km/h kmh kph khp kmph km/hr kmperhour unitkilometerperhour"),
    "mph": (MPH, "mph mi/h miles/h"),
    "m/s": (1.0, "m/s m/sec mps unitmeterpersecon"),
}
_ACCELERATION = {
    "m/s^2": (1.0, "m/s2 m/sec2 m/s/s m/ss mps2 unitmeterperseconsquar unitmeterpersquaresecond"),
    "g": (9.80665, "g"),
    "%g": (0.0980665, "%g unitpercentofforceofgravi"),
}
_ANGLE = {"deg": (1.0, "deg ° º degree degrees unitdegreofarc")}
_KINDS = {
    "speed": _SPEED,
    "acceleration": _ACCELERATION,
    "gnss.latitude": _ANGLE,
    "gnss.longitude": _ANGLE,
    "gnss.accuracy": {"m": (1.0, "m meter meters metre metres"), "cm": (0.01, "cm"), "mm": (0.001, "mm")},
}


def factor(quantity: str, unit: str | None) -> float | None:
    """What turns a value in `unit` into SI (degrees for angles), or None if it is no unit of the quantity."""
    spelt = re.sub(r"[\s^*_\[\]()]", "", (unit or "").lower()).replace("²", "2")
    return next((value for value, names in _KINDS[quantity].values() if spelt in names.split()), None)


def known_units(quantity: str) -> str:
    return ", ".join(_KINDS[quantity])
