"""A station's orders and the cars' answers, as signed datagrams. Version 1 is:

bytes   field
19      the head of a plan (see `datagram`), with "DO" for an `Order` or "DS" for a `Presence`
any     the other fields as a JSON object, packed with zlib. A reader passes over keys that it does not know
72      signature and tag, as in a plan
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from math import inf
from typing import Any

from pydantic import TypeAdapter

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.onboard.marshal import is_timely
from drivermpc_ros.onboard.orders import Order, Presence
from drivermpc_ros.v2x.budget import Budget
from drivermpc_ros.v2x.datagram import HEAD, Head
from drivermpc_ros.v2x.framing import ORDER_MAGIC, PRESENCE_MAGIC, Unreadable
from drivermpc_ros.v2x.keys import SEAL_SIZE, PrivateKey, PublicKey

VERSION = 1
Word = Order | Presence

_READERS: dict[bytes, TypeAdapter[Any]] = {
    ORDER_MAGIC: TypeAdapter(Order),
    PRESENCE_MAGIC: TypeAdapter(Presence),
}
_LARGEST_TEXT = 4096
_CHECKS_PER_SENDER = 8
"""Signatures checked in a budget's window: the regular word, and a few commands in between."""
_CHECKS_FOR_ALL = 128


def encode_word(word: Word, key: PrivateKey, junction: int, start: int) -> bytes:
    magic = ORDER_MAGIC if isinstance(word, Order) else PRESENCE_MAGIC
    fields = {name: value for name, value in asdict(word).items() if name not in ("stamp", "sender")}
    text = json.dumps(_rounded(fields), separators=(",", ":"))
    head = HEAD.pack(magic, VERSION, junction, key.id, start + round(word.stamp * 1e9))
    return key.seal(head + zlib.compress(text.encode()))


def read_word_head(datagram: bytes) -> Head:
    if len(datagram) < HEAD.size + SEAL_SIZE:
        raise Unreadable("malformed", f"an order or an answer of {len(datagram)} bytes")
    _, version, *head = HEAD.unpack_from(datagram)
    if version != VERSION:
        raise Unreadable("other_version", f"an order or an answer of version {version}, not {VERSION}")
    return Head(*head)


def decode_word(datagram: bytes, start: int = 0) -> Word:
    """Checks nothing of the signature."""
    head = read_word_head(datagram)
    try:
        fields = json.loads(zlib.decompressobj().decompress(datagram[HEAD.size : -SEAL_SIZE], _LARGEST_TEXT))
        given = {**fields, "stamp": (head.stamp - start) / 1e9, "sender": head.sender}
        word: Word = _READERS[datagram[:2]].validate_python(given)
    except (zlib.error, ValueError, TypeError, RecursionError):
        raise Unreadable("malformed", "an order or an answer whose content cannot be read") from None
    return word


class WordGate:
    """Passes what a trusted key has signed for this junction.

    That includes words with a wrong clock, so that the operator can see it. They have a budget apart, so a
    recording that is played back crowds out no command.
    """

    def __init__(self, junction: int, settings: Settings, start: int) -> None:
        self._junction, self._settings, self._start = junction, settings, start
        self._budgets = {timely: Budget(_CHECKS_PER_SENDER, _CHECKS_FOR_ALL) for timely in (True, False)}
        self._newest: dict[int, float] = {}

    def admit(self, time: float, datagram: bytes, trusted: Mapping[int, PublicKey]) -> Word:
        """Raises Unreadable with the cause."""
        head = read_word_head(datagram)
        stamp = (head.stamp - self._start) / 1e9
        timely = is_timely(time, stamp, self._settings)
        if (key := trusted.get(head.sender)) is None:
            raise Unreadable("unknown_key")
        if head.junction != self._junction:
            raise Unreadable("other_junction")
        if not key.tagged(datagram):
            raise Unreadable("bad_signature")
        if timely and stamp <= self._newest.get(head.sender, -inf):
            raise Unreadable("replayed")
        if not self._budgets[timely].grants(time, head.sender):
            raise Unreadable("over_budget")
        if not key.signed(datagram):
            raise Unreadable("bad_signature")
        if timely:
            self._newest[head.sender] = stamp
        return decode_word(datagram, self._start)


def _rounded(value: Any) -> Any:
    """To millimetres and milliseconds."""
    if isinstance(value, dict):
        return {name: _rounded(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_rounded(each) for each in value]
    return round(value, 3) if isinstance(value, float) else value
