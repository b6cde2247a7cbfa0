"""The headers around a message: BTP, GeoNetworking and its signed envelope.

They are those of ETSI EN 302 636-5-1, EN 302 636-4-1 and TS 103 097. An envelope is only opened. What follows
its payload, the certificate and the signature, is not read.
"""

from __future__ import annotations

from struct import Struct
from typing import NamedTuple

BTP_HEADER = Struct("!HH")
"""BTP-B: the destination port, and port info that is zero."""
CAM_PORT, VAM_PORT = 2001, 2018
PLAN_PORT = 7001
"""Our own choice, outside the ports that ETSI has assigned."""
PLAN_MAGIC, NOTICE_MAGIC, ORDER_MAGIC, PRESENCE_MAGIC = b"DP", b"DN", b"DO", b"DS"
"""All four share the plans' port."""

_ITS_PORTS = range(2001, 2100)
_BARE_CAMS = b"\x02\x02", b"\x01\x02"
"""The protocol version and the message id with which a CAM starts."""
_BARE_VAMS = b"\x03\x0e", b"\x03\x10"
GEONETWORKING, SNAP = b"\x89\x47", b"\xaa\xaa\x03\x00\x00\x00"
VLANS = b"\x81\x00", b"\x88\xa8", b"\x91\x00"
_ADDRESSES = 12
"""Bytes of an Ethernet frame before its EtherType."""
_BASIC_HEADERS = b"\x11\x00", b"\x12\x00", b"\x01\x00", b"\x02\x00"
"""Version 1 or 0, then 1 for a common header or 2 for an envelope, then a reserved byte."""
_BASIC_SIZE, _COMMON_SIZE, _SECURED = 4, 8, 2
_BTP_A, _BTP_B = 1, 2
_EXTENDED_SIZES = {2: 48, 3: 44, 4: 44, 5: 28}
"""By header type: unicast, geographic anycast and broadcast, and broadcast by hops."""
_OER_UNSECURED, _OER_SIGNED, _OER_HAS_DATA = b"\x03\x80", b"\x03\x81", 0x40
_OLD_ENVELOPE, _OLD_READABLE = b"\x02", (b"\x00", b"\x01")


class Unreadable(ValueError):
    """Bytes from the air that cannot be used. `cause` is the name under which they are counted."""

    def __init__(self, cause: str, detail: str = "") -> None:
        super().__init__(detail or cause)
        self.cause = cause


class Message(NamedTuple):
    """`port` is the BTP port that says what the payload is, also where it came without that header."""

    port: int
    payload: bytes
    framing: str


def with_btp(port: int, payload: bytes) -> bytes:
    return BTP_HEADER.pack(port, 0) + payload


def unwrap(datagram: bytes) -> Message:
    """The message in a UDP payload. Its first two bytes tell the framings apart."""
    start = datagram[:2]
    if start in (PLAN_MAGIC, NOTICE_MAGIC, ORDER_MAGIC, PRESENCE_MAGIC):
        return Message(PLAN_PORT, datagram, "bare")
    if (packet := _in_ethernet(datagram)) is not None:  # A frame's first bytes may be anything.
        return unwrap_geonetworking(packet)
    if start in _BARE_CAMS + _BARE_VAMS:
        return Message(CAM_PORT if start in _BARE_CAMS else VAM_PORT, datagram, "bare")
    if start in _BASIC_HEADERS:
        return unwrap_geonetworking(datagram)
    if (port := int.from_bytes(start, "big")) == PLAN_PORT or port in _ITS_PORTS:
        return _behind_btp(datagram, "btp")
    _, found, packet = datagram.partition(SNAP + GEONETWORKING)
    if found:  # On-board units put headers of their own before the frames that they mirror.
        return unwrap_geonetworking(packet)
    raise Unreadable("malformed", "neither a plan nor an ETSI message")


def _in_ethernet(frame: bytes) -> bytes | None:
    content = frame[_ADDRESSES:]
    while content[:2] in VLANS:
        content = content[4:]
    return content[2:] if content[:2] == GEONETWORKING and content[2:4] in _BASIC_HEADERS else None


def unwrap_geonetworking(packet: bytes) -> Message:
    """The message in a packet that starts with the basic header."""
    if packet[:1] + b"\x00" not in _BASIC_HEADERS:
        raise Unreadable("malformed", "an unknown GeoNetworking header")
    inner, framing = packet[_BASIC_SIZE:], "geonet"
    if packet[0] & 0x0F == _SECURED:
        inner, framing = _open_old(inner) if inner.startswith(_OLD_ENVELOPE) else _open(inner), "secured"
    common = _piece(inner, 0, _COMMON_SIZE)
    extended = _EXTENDED_SIZES.get(common[1] >> 4)
    if extended is None or common[0] >> 4 not in (_BTP_A, _BTP_B):
        raise Unreadable("other_message", "GeoNetworking without BTP, such as a beacon")
    return _behind_btp(_piece(inner, _COMMON_SIZE + extended, int.from_bytes(common[4:6], "big")), framing)


def _behind_btp(packet: bytes, framing: str) -> Message:
    port, _ = BTP_HEADER.unpack(_piece(packet, 0, BTP_HEADER.size))
    return Message(port, packet[BTP_HEADER.size :], framing)


def _piece(data: bytes, at: int, size: int) -> bytes:
    if at + size > len(data):
        raise Unreadable("malformed", "a packet that is shorter than its headers say")
    return data[at : at + size]


def _open(envelope: bytes) -> bytes:
    """IEEE 1609.2 in OER. Signed data starts with the hash's id and the flags of its payload."""
    at = 0
    if envelope.startswith(_OER_SIGNED) and _piece(envelope, 3, 1)[0] & _OER_HAS_DATA:
        at = 4
    if _piece(envelope, at, 2) != _OER_UNSECURED:
        raise Unreadable("other_message", "an envelope that is encrypted, or of an unknown kind")
    size, at = _piece(envelope, at + 2, 1)[0], at + 3
    if size & 0x80:  # The long form gives the number of bytes that hold the length.
        digits = size & 0x7F
        size, at = int.from_bytes(_piece(envelope, at, digits), "big"), at + digits
    return _piece(envelope, at, size)


def _open_old(envelope: bytes) -> bytes:
    """TS 103 097 v1.2.1: the version, the header fields, the payload's type, and the payload."""
    _, at = _old_vector(envelope, 1)
    if _piece(envelope, at, 1) not in _OLD_READABLE:
        raise Unreadable("other_message", "an envelope that is encrypted, or of an unknown kind")
    return _old_vector(envelope, at + 1)[0]


def _old_vector(data: bytes, at: int) -> tuple[bytes, int]:
    """Its content and its end. The length has one more byte for each 1 with which its first byte starts."""
    digits = 9 - (_piece(data, at, 1)[0] ^ 0xFF).bit_length()
    size = int.from_bytes(_piece(data, at, digits), "big") % 2 ** (7 * digits)
    return _piece(data, at + digits, size), at + digits + size
