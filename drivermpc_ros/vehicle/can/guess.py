"""Which signals of a DBC file are likely to be the car's speed and its acceleration."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cantools.database.can import Message, Signal

from drivermpc_ros.vehicle.can.units import factor

_HINTS = {
    "speed": {
        r"speed|spd|veloc|geschw|\bv\b": 2,
        r"\bveh|\bcar\b|\bego\b|^speed$|v signal": 2,
        r"wheel|whl|\brad": 1,
        r"\bset|limit|target|cruise|\bacc\b|\brel|max|min|\breq|desired|lead|obj|track": -4,
        r"\blat|wunsch|\bsup\b": -4,
        r"engine|\beng\b|motor|rpm|fan|steer|wiper|turbine|shaft|pump|wind": -3,
        r"drivermpc": -8,
        r"cluster|dash|disp|\bui\b|\btx\b": -1,
    },
    "acceleration": {
        r"acc?el|beschl|\bgvc\b|\bax\b": 2,
        r"\blon|laengs|\bx\b|\bgvc\b|\bax\b": 2,
        r"\blat|quer|vert|\b[yz]\b|\breq|cmd|command|target|soll|limit|max|min|\brel|obj|pedal": -4,
    },
}
_UNIT_WEIGHT, _ENOUGH = 3, 3
_FEWEST_BITS = 7


def likely(quantity: str, signals: Iterable[tuple[Message, Signal]]) -> list[tuple[Message, Signal]]:
    """The best first, judged by unit and name."""
    scored = []
    for message, signal in signals:
        words = _words(signal.name)
        score = _UNIT_WEIGHT * (factor(quantity, signal.unit) is not None)
        for pattern, weight in _HINTS[quantity].items():
            if re.search(pattern, words):
                score += weight
            elif re.search(pattern, _words(message.name)):  # The message's name counts for less.
                score += int(weight / 2) or (1 if weight > 0 else -1)
        if score >= _ENOUGH and signal.length >= _FEWEST_BITS:
            scored.append((score, message, signal))
    return [(message, signal) for _, message, signal in sorted(scored, key=lambda entry: -entry[0])]


def _words(name: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).lower()
