"""Finds the message in a captured frame, under its link, network and transport headers."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from dpkt import UnpackError, ip, ip6, udp

from drivermpc_ros.v2x.framing import (
    GEONETWORKING,
    SNAP,
    VLANS,
    Message,
    Unreadable,
    unwrap,
    unwrap_geonetworking,
)

_IPV4, _IPV6 = b"\x08\x00", b"\x86\xdd"
_WIFI_HEADER, _WIFI_DATA, _WIFI_QOS, _WIFI_BOTH_WAYS, _WIFI_ORDERED = 24, 0x08, 0x80, 0x03, 0x80


def _ethernet(frame: bytes) -> bytes:
    return frame[12:]


def _raw_ip(packet: bytes) -> bytes:
    return (_IPV6 if packet[:1] >= b"\x60" else _IPV4) + packet


def _wifi(frame: bytes) -> bytes:
    if len(frame) < _WIFI_HEADER or frame[0] & 0x0C != _WIFI_DATA:
        return b""
    size = _WIFI_HEADER + (6 if frame[1] & _WIFI_BOTH_WAYS == _WIFI_BOTH_WAYS else 0)
    if frame[0] & _WIFI_QOS:
        size += 6 if frame[1] & _WIFI_ORDERED else 2
    # Some drivers pad the header to four bytes, and in the 5.9 GHz band the EtherType may come without LLC.
    snap = frame.find(SNAP, size, size + 2 + len(SNAP))
    return frame[size if snap < 0 else snap + len(SNAP) :]


def _radio_header(frame: bytes) -> bytes:
    """Radiotap and PPI give their length in the same place."""
    return _wifi(frame[int.from_bytes(frame[2:4], "little") :])


LINKS: dict[int, Callable[[bytes], bytes]] = {
    1: _ethernet,
    **dict.fromkeys((0, 108), lambda frame: _raw_ip(frame[4:])),  # The BSDs' loopback.
    **dict.fromkeys((12, 14, 101, 228, 229), _raw_ip),
    105: _wifi,
    **dict.fromkeys((127, 192), _radio_header),
    113: lambda frame: frame[14:],  # Linux cooked, versions 1 and 2.
    276: lambda frame: frame[:2] + frame[20:],
}
"""By link type: from a frame to its EtherType and what follows that."""


def message_in(link: int, frame: bytes) -> Message | None:
    """None for other traffic. Raises Unreadable for a GeoNetworking packet that yields no message."""
    content = LINKS[link](frame) if link in LINKS else b""
    while content[:2] in VLANS:
        content = content[4:]
    if content.startswith(GEONETWORKING):
        return unwrap_geonetworking(content[2:])
    payload = _udp_payload(content[:2], content[2:])
    with suppress(Unreadable):
        return unwrap(payload)
    # A unit may mirror frames on a link, or in a protocol, that is not known here.
    _, found, packet = frame.partition(SNAP + GEONETWORKING)
    return unwrap_geonetworking(packet) if found else None


def _udp_payload(ethertype: bytes, packet: bytes) -> bytes:
    if ethertype not in (_IPV4, _IPV6):
        return b""
    try:
        inner = (ip.IP if ethertype == _IPV4 else ip6.IP6)(packet).data
    except (
        UnpackError,
        AttributeError,
        IndexError,
        RecursionError,
    ):  # All of which dpkt raises on bad bytes.
        return b""
    return bytes(inner.data) if isinstance(inner, udp.UDP) else b""
