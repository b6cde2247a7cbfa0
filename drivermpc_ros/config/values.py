"""Single values as people type them. Each function raises ValueError with the cause."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from os.path import abspath, exists, expanduser, isdir
from pathlib import Path
from typing import Any

from drivermpc_ros.config.tree import plain
from drivermpc_ros.units import KMH, SPEED_UNITS

_NUMBER = re.compile(r"([+-]?(?:\d[\d_]*[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?)\s*(\D.*)?", re.ASCII)
_SPELLINGS = {**SPEED_UNITS, "kmh": KMH, "kph": KMH}
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def word(text: str) -> str:
    """Without the space around it, or a word processor's quotation marks."""
    return re.sub(r"^[“„‘](.*)[”“’]$", r"\1", text.strip())


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint for a name that is not known."""
    names = {plain(candidate): candidate for candidate in known}
    if close := get_close_matches(plain(name), names, n=1):
        return f"did you mean {names[close[0]]!r}?"
    return f"there are: {', '.join(names.values())}"


def number(text: str, unit: str = "") -> float:
    return float(_decimal(text, unit))


def whole_number(text: str, unit: str = "") -> int:
    value = _decimal(text, unit)
    if value != value.to_integral_value():
        raise ValueError(f"{text!r} is not a whole number")
    return int(value)


def _decimal(text: str, unit: str) -> Decimal:
    text = word(text)
    if not (found := _NUMBER.fullmatch(text)) or len(text) > 100:
        finite = " finite" if text.lower().lstrip("+-.") in ("nan", "inf", "infinity") else ""
        raise ValueError(f"{text[:40]!r} is not a{finite} number")
    digits, suffix = found.groups()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        readings = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f"{digits!r} may mean {readings[0]} or {readings[1]}; write one of those")
    value = Decimal(digits.replace(",", ".").replace("_", ""))
    if suffix and unit == "m/s" and suffix.lower() in _SPELLINGS:
        speed = float(value) * _SPELLINGS[suffix.lower()]
        raise ValueError(f"speeds are in m/s: for {text}, write {speed:.1f}")
    if suffix and suffix.replace("^2", "²") != unit:
        raise ValueError(f"{text!r} is not a number" + (f" of {unit}" if unit else ""))
    return value


def truth(text: str) -> bool:
    if (value := _TRUTH.get(word(text).lower())) is None:
        raise ValueError(f"{text!r} is neither true nor false")
    return value


def choice(text: str, choices: Iterable[Any]) -> Any:
    by_name = {plain(str(option)): option for option in choices}
    if (name := plain(word(text))) not in by_name:
        raise ValueError(f"{text!r} is not known; {nearest(name, map(str, by_name.values()))}")
    return by_name[name]


def file(text: str, folder: Path) -> Path:
    """An existing file relative to `folder`, perhaps named on Windows or with macOS's form of accents."""
    name = word(text)
    if not name or "\0" in name:
        raise ValueError(f"{text!r} is not the name of a file")
    forward = name.replace("\\", "/")
    spellings = (name, unicodedata.normalize("NFC", forward), unicodedata.normalize("NFD", forward))
    paths = [folder / expanduser(spelling) for spelling in spellings]
    path = next(filter(exists, paths), None)
    if path is None:
        raise ValueError(f"there is no file {abspath(paths[0])}")
    if isdir(path):
        raise ValueError(f"{abspath(path)} is a folder, not a file")
    return path.parent.resolve() / path.name


def speed_hint(speed: float) -> str:
    return f"speeds are in m/s, and {speed:g} km/h is {speed * KMH:.1f} m/s"
