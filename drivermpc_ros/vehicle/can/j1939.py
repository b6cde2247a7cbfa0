"""SAE J1939, the bus of trucks and buses. A message is known by its parameter group number (PGN).

A 29-bit id holds 3 bits of priority, 18 of the PGN, and 8 of the sender's address.
"""

from __future__ import annotations

import re

_NO_SENDER = (0xFE, 0xFF)
"""A DBC that fits any vehicle has one of these in place of the sender's address."""
_FIRST_BROADCAST = 0xF0
"""Below this value of the PGN's middle byte, its last byte is a receiver's address and no part of it."""
_PROPRIETARY = (0xEF, 0xFF)
_FIRST_RESERVED = 0xFB
"""A signal whose highest byte is this or more holds no measurement: 0xFE is error, 0xFF not available."""
_MOTION_GROUPS = (0xFEF1, 0xFE6C, 0xFEBF, 0xFE6E, 0xF009, 0xFEF3)
"""CCVS, TCO1, EBC2, HRW, VDC2 and VP: the standard's speeds, acceleration and position."""
_FRAME_FORMATS = ["StandardCAN", "ExtendedCAN", "reserved", "J1939PG"]


def group(frame_id: int) -> int:
    number = frame_id >> 8 & 0x3FFFF
    return number if number >> 8 & 0xFF >= _FIRST_BROADCAST else number & ~0xFF


def sender(frame_id: int) -> int:
    return frame_id & 0xFF


def is_senders_own(frame_id: int) -> bool:
    """Each maker fills the proprietary groups as it likes, so they hold only for the sender in the DBC."""
    return frame_id >> 16 & 0xFF in _PROPRIETARY and sender(frame_id) not in _NO_SENDER


def first_reserved(bits: int) -> int:
    """The lowest raw value of an unsigned signal that is no measurement."""
    return _FIRST_RESERVED << (bits - 8) if bits >= 8 else 1 << bits


class Marks:
    """The attributes by which a DBC file says which of its messages are J1939."""

    def __init__(self) -> None:
        self._formats = _FRAME_FORMATS
        self._defaults: dict[str, str] = {}
        self._own_format: dict[int, str] = {}

    def add(self, statement: str, attribute: str, frame_id: int | None, value: str) -> None:
        names = re.findall(r'"([^"]*)"', value)
        if statement == "BA_DEF_":
            if attribute == "VFrameFormat" and names:
                self._formats = names
        elif frame_id is not None:
            self._own_format[frame_id] = value.strip('"; \t')
        elif names and (statement == "BA_" or attribute not in self._defaults):
            self._defaults[attribute] = names[0]

    def apply_to(self, frame_id: int) -> bool:
        """For an extended id. Files that are written by hand seldom have the attributes."""
        if group(frame_id) in _MOTION_GROUPS:
            return True
        if (own := self._own_format.get(frame_id)) is not None:
            return "J1939" in {str(i): name for i, name in enumerate(self._formats)}.get(own, own)
        return any("J1939" in value.upper() for value in self._defaults.values())
