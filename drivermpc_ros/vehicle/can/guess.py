"""Which signals of a DBC file are likely to be the speed, the acceleration, a counter, or a mistyped name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from heapq import nlargest
from os.path import commonprefix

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

_COUNTER = re.compile(
    r"counter|alive|heartbeat|z(ae|a)hler|compteur|\b(cnt|ctr|count|cntr|alv|bz|sqc|seq|sequence)\d*( val)?$"
    r"|\b(msg|message|roll|rolling|life|live) ?(cnt|ctr|count)"
)
_COUNTS_THINGS = re.compile(
    r"puls|dist|\bodo|\bweg|tick|tooth|teeth|edge|\brev|\berr|\bfault|\bfail|fehler|\bdtc|event|\bobj|trip"
)
_COUNTER_BITS = range(2, 17)
_COMPARED = 200
"""difflib is slow, so it gets only this many of a large file's names."""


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


def counters(message: Message) -> list[Signal]:
    """The signals whose names say that they count the message's frames."""
    return [
        signal
        for signal in message.signals
        if signal.length in _COUNTER_BITS
        and signal.multiplexer_ids is None
        and _COUNTER.search(words := _words(signal.name))
        and not _COUNTS_THINGS.search(words)
    ]


def nearest_signal(name: str, messages: Sequence[tuple[str, list[str]]]) -> str | None:
    """The MESSAGE.SIGNAL that a name is nearest to, among messages with the names of their signals."""
    wanted = name.lower()
    message_part, dot, signal_part = wanted.rpartition(".")

    def likeness(other: str, part: str) -> int:
        other = other.lower()
        return len(commonprefix([other, part])) + len(commonprefix([other[::-1], part[::-1]]))

    by_message = nlargest(_COMPARED, messages, key=lambda entry: likeness(entry[0], message_part or wanted))
    by_signal = [
        f"{message}.{signal}"
        for message, signals in messages
        for signal in signals
        if signal.lower() == signal_part
    ]
    if by_signal and not dot:
        return by_signal[0]
    known = by_signal[:_COMPARED]
    known += [f"{message}.{signal}" for message, signals in by_message for signal in signals]
    likeliest = nlargest(_COMPARED, known, key=lambda other: likeness(other, wanted))
    lowered = {other.lower(): other for other in likeliest}
    return next((lowered[near] for near in get_close_matches(wanted, lowered, n=1)), None)


def _words(name: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", name).lower()
