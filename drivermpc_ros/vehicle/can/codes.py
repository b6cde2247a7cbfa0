"""Which raw values of a numeric signal are codes such as "no data", rather than measurements.

Words alone cannot tell, since a DBC may be in any language or have no value table. But makers put their codes
at the ends of a signal's range, and a car does not get there in one step. So a raw value is one of three:

    no value    reserved by J1939; all bits set; named as no value; or named at an end of the range
    doubtful    at an end of the range, or named in words that are not known
    a value     all others, and a zero whose name does not say that it is none
"""

from __future__ import annotations

import re
from math import isclose

from cantools.database.can import Signal

from drivermpc_ros.vehicle.can import j1939

_NO_VALUE = re.compile(
    r"\b(sna|snv|n ?/? ?a|nan|void|err|error\w*|erreur|fault\w*|fail\w*|init\w*|unknown|undefined|missing"
    r"|timeout|fehler\w*|defe[ck]t\w*|défaut|unbekannt|inconnu\w*|indisponible|unterspannung"
    r"|(in|un|not? ?|non ?)(v[aá]lid|avail|disponib|init)\w*|ung(ü|ue|u)ltig\w*"
    r"|(no|kein\w*) ?(data|value|signal|daten|wert)\w*|nicht ?(verf|vorh|verb|def)\w*"
    r"|not (present|installed))\b|无效|無効|故障"
)
_NO_FAULT = re.compile(r"\b(no|not|without|kein\w*|ohne|sans|pas de) ?(err|fault|fail|fehler|défaut)\w*")
_NUMBER = re.compile(r"-?\d{1,20}(?:\.\d{1,20})?")
_END_SHARE, _END_CODES = 0.02, 3
"""An end of the range is this share of the raw values, and at least this many."""
_NEAR_ZERO = 0.1
"""An end below this share of the other one is where a car stands or cruises, as 0 km/h is."""
_FEWEST_BITS = 7
_BYTE = 8
_WORD_SIZES = (32, 64)


class Codes:
    """Of one signal, whose raw values run from `lowest` to `highest`."""

    def __init__(self, signal: Signal, is_j1939: bool) -> None:
        self._signal, self._count = signal, 1 << signal.length
        self.lowest = -self._count // 2 if signal.is_signed else 0
        self.highest = self.lowest + self._count - 1
        plain = not (signal.is_signed or signal.is_float)
        self._reserved = j1939.first_reserved(signal.length) if is_j1939 and plain else None
        self._no_value: set[float] = set()
        self._doubtful: set[float] = set()
        if plain and signal.length >= _BYTE and not self._is_zero(self.highest):
            self._no_value.add(self.highest)
        for key, name in (signal.choices or {}).items():
            if self.lowest <= (raw := self._as_raw(key)) <= self.highest:
                self._add_named(raw, str(name))

    def is_no_value(self, raw: float) -> bool:
        return raw in self._no_value or (self._reserved is not None and raw >= self._reserved)

    def is_doubtful(self, raw: float) -> bool:
        """Such a value may be believed only if the readings before it led there."""
        return raw in self._doubtful or self._is_at_an_end(raw)

    def _add_named(self, raw: int, name: str) -> None:
        words = re.sub(r"[_\s.-]+|(?<=[a-z])(?=[A-Z])", " ", name).lower()
        if _NO_VALUE.search(_NO_FAULT.sub("", words)):
            self._no_value.add(raw)
        elif self._is_zero(raw) or any(self._has_value(raw, float(n)) for n in _NUMBER.findall(name)):
            return
        elif self._is_at_an_end(raw) or raw == -1:  # In a signed signal, -1 has all bits set.
            self._no_value.add(raw)
        else:
            self._doubtful.add(raw)

    def _as_raw(self, key: int) -> int:
        """Tables give a negative value as its bits read without a sign, and "all bits set" as -1."""
        if self._signal.is_float:
            return key
        for size in (self._signal.length, *_WORD_SIZES):
            if self._signal.is_signed and (1 << size) + self.lowest <= key < 1 << size:
                return key - (1 << size)
        return key + self._count if key < 0 and not self._signal.is_signed else key

    def _value(self, raw: float) -> float:
        return float(raw * self._signal.scale + self._signal.offset)

    def _has_value(self, raw: float, value: float) -> bool:
        step = 0.0 if self._signal.is_float else abs(self._signal.scale)
        return isclose(self._value(raw), value, abs_tol=step / 2)

    def _is_zero(self, raw: float) -> bool:
        return self._has_value(raw, 0.0)

    def _is_at_an_end(self, raw: float) -> bool:
        if self._signal.is_float or self._signal.length < _FEWEST_BITS:
            return False
        width = max(_END_SHARE * self._count, _END_CODES)
        return any(
            abs(raw - end) < width and abs(self._value(end)) > _NEAR_ZERO * abs(self._value(other))
            for end, other in ((self.lowest, self.highest), (self.highest, self.lowest))
        )
