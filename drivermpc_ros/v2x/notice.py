"""What a car tells those whose plans it drops, as a signed datagram. Version 1 is, in network byte order:

bytes   type     field
19               the head of a plan (see `datagram`), with "DN" in place of "DP"
8 × 2   float64  latitude and longitude of the sender's junction, in degrees, or NaN
12 × E           for each of at most 32 cars: its id (uint32), and the stamp of its plan (int64) that
                 has just come and is too old or too early
72               signature and tag, as in a plan
"""

from __future__ import annotations

from itertools import islice
from struct import Struct
from typing import NamedTuple

from drivermpc_ros.v2x.datagram import HEAD, Head
from drivermpc_ros.v2x.framing import NOTICE_MAGIC, Unreadable
from drivermpc_ros.v2x.keys import SEAL_SIZE, PrivateKey

VERSION = 1

_PLACE, _ECHO = Struct("!dd"), Struct("!Iq")
_ECHOES_AT = HEAD.size + _PLACE.size
_MOST_ECHOES = 32


class Notice(NamedTuple):
    head: Head
    place: tuple[float, float]
    echoes: dict[int, int]


def encode_notice(notice: Notice, key: PrivateKey) -> bytes:
    echoes = (_ECHO.pack(*echo) for echo in islice(notice.echoes.items(), _MOST_ECHOES))
    head = HEAD.pack(NOTICE_MAGIC, VERSION, *notice.head)
    return key.seal(b"".join([head, _PLACE.pack(*notice.place), *echoes]))


def decode_notice(datagram: bytes) -> Notice:
    """Checks the version and the length, and nothing of the signature."""
    if len(datagram) < _ECHOES_AT + SEAL_SIZE:
        raise Unreadable("malformed", f"a notice of {len(datagram)} bytes")
    _, version, *head = HEAD.unpack_from(datagram)
    if version != VERSION:
        raise Unreadable("other_version", f"a notice of version {version}; this program reads {VERSION}")
    echoes = datagram[_ECHOES_AT:-SEAL_SIZE]
    if len(echoes) % _ECHO.size or len(echoes) > _MOST_ECHOES * _ECHO.size:
        raise Unreadable("malformed", f"a notice of {len(datagram)} bytes")
    return Notice(Head(*head), _PLACE.unpack_from(datagram, HEAD.size), dict(_ECHO.iter_unpack(echoes)))
