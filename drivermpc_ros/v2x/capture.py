"""The frames of a pcap or pcapng file.

dpkt parses the records. Its own readers are not used: they take every frame for one of the first interface,
and pass a cut record on as a whole one.
"""

from __future__ import annotations

import gzip
import struct
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from math import nan
from pathlib import Path
from typing import Any, NamedTuple

from dpkt import UnpackError, pcap, pcapng

from drivermpc_ros.errors import InputError

_LARGEST_RECORD = 2**24
_SECTION = struct.pack("!I", pcapng.PCAPNG_BT_SHB)
_GZIP = b"\x1f\x8b"
_LITTLE_ENDIAN = pcap.PMUDPCT_MAGIC, pcap.PMUDPCT_MAGIC_NANO, pcap.PACPDOM_MAGIC
_NANOSECONDS = pcap.TCPDUMP_MAGIC_NANO, pcap.PMUDPCT_MAGIC_NANO
_BLOCK_START = 12
"""A block's type, its length, and four bytes more, which in a section's header give the byte order."""
_BLOCKS = {
    pcapng.PCAPNG_BT_IDB: {">": pcapng.InterfaceDescriptionBlock, "<": pcapng.InterfaceDescriptionBlockLE},
    pcapng.PCAPNG_BT_EPB: {">": pcapng.EnhancedPacketBlock, "<": pcapng.EnhancedPacketBlockLE},
    pcapng.PCAPNG_BT_PB: {">": pcapng.PacketBlock, "<": pcapng.PacketBlockLE},
}


class Captured(NamedTuple):
    """`time` is Unix time, or NaN. `link` is the link type's number."""

    time: float
    link: int
    data: bytes


class _Interface(NamedTuple):
    link: int
    tick: float
    offset: int


class Capture:
    """Yields the whole frames. Afterwards, `warning` says why the file could not be read to its end."""

    def __init__(self, path: Path) -> None:
        self.path, self.warning = path, ""

    def __iter__(self) -> Iterator[Captured]:
        count = 0
        try:
            with self.path.open("rb") as plain:
                file = gzip.GzipFile(fileobj=plain) if plain.peek(2).startswith(_GZIP) else plain
                for frame in self._frames(file):
                    count += 1
                    yield frame
        except EOFError:
            self.warning = f"{self.path}: the file is cut short after {count} frames"
        except InputError:
            raise
        except (UnpackError, ValueError, LookupError, struct.error, zlib.error, gzip.BadGzipFile):
            self.warning = f"{self.path}: the file is damaged after {count} frames, and the rest is not read"
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    def _frames(self, file: BufferedIOBase) -> Iterator[Captured]:
        magic = file.read(4)
        if magic == _SECTION:
            return _pcapng(file)
        if int.from_bytes(magic, "big") in pcap.MAGIC_TO_PKT_HDR:
            return _pcap(file, magic)
        raise InputError(f"{self.path}: {'not a pcap or pcapng capture' if magic else 'the file is empty'}")


def _read(file: BufferedIOBase, size: int, begun: bytes = b"") -> bytes:
    """`size` bytes, of which `begun` have been read."""
    if not len(begun) <= size <= _LARGEST_RECORD:
        raise ValueError("a record's length is impossible")
    if len(data := begun + file.read(size - len(begun))) < size:
        raise EOFError
    return data


def _pcap(file: BufferedIOBase, begun: bytes) -> Iterator[Captured]:
    magic = int.from_bytes(begun, "big")
    header = (pcap.LEFileHdr if magic in _LITTLE_ENDIAN else pcap.FileHdr)(
        _read(file, pcap.FileHdr.__hdr_len__, begun)
    )
    kind, tick = pcap.MAGIC_TO_PKT_HDR[magic], 1e-9 if magic in _NANOSECONDS else 1e-6
    link = header.linktype & 0xFFFF  # The upper bits tell of checksums.
    while begun := file.read(1):
        record = kind(_read(file, kind.__hdr_len__, begun))
        yield Captured(record.tv_sec + record.tv_usec * tick, link, _read(file, record.caplen))


def _pcapng(file: BufferedIOBase) -> Iterator[Captured]:
    begun, order = _SECTION, "<"
    interfaces: list[_Interface] = []
    while begun:
        start = _read(file, _BLOCK_START, begun)
        if start.startswith(_SECTION):
            order, interfaces = ">" if start[8:] == struct.pack(">I", pcapng.BYTE_ORDER_MAGIC) else "<", []
        kind, size, first_word = struct.unpack(order + "III", start)
        data = _read(file, size, start)
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(_BLOCKS[kind][order](data), order))
        elif kind == pcapng.PCAPNG_BT_SPB:
            yield Captured(nan, interfaces[0].link, data[_BLOCK_START:-4][:first_word])
        elif kind in _BLOCKS:
            block = _BLOCKS[kind][order](data)
            link, tick, offset = interfaces[block.iface_id]
            yield Captured(offset + (block.ts_high << 32 | block.ts_low) * tick, link, block.pkt_data)
        begun = file.read(1)


def _interface(block: Any, order: str) -> _Interface:
    options = {option.code: option.data for option in block.opts}
    resolution = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\x06")[0]
    (offset,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return _Interface(block.linktype, (2.0 if resolution & 0x80 else 10.0) ** -(resolution & 0x7F), offset)
