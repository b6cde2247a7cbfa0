"""DBC files as they are found. cantools reads each message apart, so a fault costs only its own line."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import cantools
from cantools.database.can import Database, Message, Signal

from drivermpc_ros.config.text import FALLBACK, encoding_of, read_bytes, warn_of_fallback
from drivermpc_ros.errors import InputError
from drivermpc_ros.vehicle.can import j1939

Address = tuple[int, bool]
"""A frame's id, and whether it is extended."""

MAX_BYTES = 50_000_000
_EXTENDED = 0x80000000
_NO_MESSAGE = "VECTOR__INDEPENDENT_SIG_MSG"
_PREAMBLE = """VERSION ""
BA_DEF_ BO_ "SystemMessageLongSymbol" STRING;
BA_DEF_ SG_ "SystemSignalLongSymbol" STRING;
"""
# A comment that is never closed must not be followed through the rest of the file.
_COMMENT = re.compile(
    r'^[ \t]*CM_ [^"\n]*"[^"\\\n]*(?:(?:\\.|\n(?![ \t]*CM_ ))[^"\\\n]*){0,10000}"[ \t]*;', re.MULTILINE
)
_HEAD = re.compile(r"BO_\s+(\d{1,10})\s+(\w+)\s*:\s*(\d{1,4})\b", re.ASCII)
_SIGNAL = re.compile(r'SG_\s+(\w+)\b(.*"[^"]*")', re.ASCII)
_ABOUT = re.compile(
    r'(VAL_|SG_MUL_VAL_|SIG_VALTYPE_|BA_\s+"System\w+LongSymbol"\s+(?:BO_|SG_))\s+(\d{1,10})\s+(\w*)(.*)',
    re.ASCII,
)
_PROTOCOL = re.compile(
    r'(BA_|BA_DEF_|BA_DEF_DEF_)\s+(?:BO_\s+)?"(ProtocolType|VFrameFormat)"\s*(?:BO_\s+(\d{1,10}))?(.*)',
    re.ASCII,
)
_LONG_NAME = re.compile(r'"(\w+)"')
_MAX_MULTIPLEXER_VALUES = 1 << 16
_MAX_CONTINUED_LINES = 1000
_FLOAT_BITS = (16, 32, 64)
_LARGEST_NUMBER = 1e100

logging.getLogger("cantools").setLevel(logging.ERROR)


@dataclass
class _Block:
    """The lines of one message, with their numbers."""

    line: int
    id: int
    name: str
    length: int
    signals: list[tuple[int, str, str]] = field(default_factory=list)


class Dbc:
    """One file. `notes` says, by line, what was skipped or mended in the messages read so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: dict[int, str] = {}
        self._blocks: list[_Block] = []
        self._about: dict[int, list[tuple[int, str, str, str]]] = defaultdict(list)
        self._read: dict[int, Message | None] = {}
        self._long_names: dict[tuple[int, str], str] = {}
        """Names of over 32 characters are attributes. A message's own is under the empty name."""
        self._protocol = j1939.Marks()
        data = read_bytes(path, MAX_BYTES)
        # Comments come in any code page, and are not needed.
        text = data.decode(encoding := encoding_of(data), errors="replace").replace("\ufeff", "")
        self._split(text)
        if not (self._blocks or re.search(r"^[ \t]*(VERSION|NS_|BU_|CM_)\b", text, re.MULTILINE)):
            raise InputError(f"{path}: this is no DBC file: it has no BO_ line, nor a DBC header")
        if encoding == FALLBACK:
            warn_of_fallback(path)

    def messages(self, name: str | None = None) -> Iterator[Message]:
        """All messages, or those of one name. Only these are parsed."""
        for block in self._blocks:
            if name is None or name == self._message_name(block):
                if block.line not in self._read:
                    self._read[block.line] = self._message(block)
                if (message := self._read[block.line]) is not None and name in (None, message.name):
                    yield message

    def signal_names(self) -> Iterator[tuple[str, list[str]]]:
        """Each message's name with those of its signals. Nothing is parsed for it, so it is quick."""
        for block in self._blocks:
            signals = [self._long_names.get((block.id, name), name) for _, name, _ in block.signals]
            yield self._message_name(block), signals

    @cached_property
    def addresses(self) -> dict[str, Address]:
        """By the messages' names."""
        return {
            self._message_name(block): (block.id & ~_EXTENDED, bool(_flagged(block.id) & _EXTENDED))
            for block in self._blocks
        }

    def is_j1939(self, message: Message) -> bool:
        return message.is_extended_frame and self._protocol.apply_to(message.frame_id)

    def uses_id(self, frame_id: int, extended: bool) -> str | None:
        """The name of the message with this id."""
        wanted = frame_id | _EXTENDED * extended
        return next((block.name for block in self._blocks if _flagged(block.id) == wanted), None)

    def _message_name(self, block: _Block) -> str:
        return self._long_names.get((block.id, ""), block.name)

    def _split(self, text: str) -> None:
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), re.sub(r"\r\n?", "\n", text))
        lines = [line.strip() for line in text.replace("\xa0", " ").split("\n")]
        block = None
        for number, line in enumerate(lines, 1):
            if not line.startswith(("BO_", "SG_", "VAL_", "SIG_", "BA_")):
                continue
            if head := _HEAD.match(line):
                block = _Block(number, int(head[1]), self._name(head[2], number), int(head[3]))
                if block.name != _NO_MESSAGE:
                    self._blocks.append(block)
            elif line.startswith(("BO_ ", "BO_\t")):
                block = None
                self.notes[number] = "skipped a message: its BO_ line cannot be read"
            elif line.startswith(("SG_ ", "SG_\t")):
                if block and (signal := _SIGNAL.match(line)):
                    block.signals.append((number, self._name(signal[1], number), signal[2]))
                else:
                    self.notes[number] = "skipped a signal: " + (
                        "it cannot be read" if block else "no message"
                    )
            elif about := _ABOUT.match(line):
                rest = about[4]
                for following in range(number, min(number + _MAX_CONTINUED_LINES, len(lines))):
                    if rest.endswith(";") or not re.match(r'[-\d";]', lines[following]):
                        break
                    rest += " " + lines[following]
                self._about[int(about[2])].append((number, about[1], _legal(about[3]), rest.rstrip("; ")))
                if "LongSymbol" in about[1] and (long := _LONG_NAME.search(rest)):
                    self._long_names[int(about[2]), _legal(about[3])] = long[1]
            elif mark := _PROTOCOL.match(line):
                self._protocol.add(mark[1], mark[2], int(mark[3]) & ~_EXTENDED if mark[3] else None, mark[4])

    def _name(self, name: str, line: int) -> str:
        if (legal := _legal(name)) != name:
            self.notes[line] = f"renamed {name} to {legal}: a name cannot start with a digit"
        return legal

    def _message(self, block: _Block) -> Message | None:
        frame_id = _flagged(block.id)
        if frame_id != block.id:
            self.notes[block.line] = f"took the id of {block.name} as extended: it has more than 11 bits"
        head = f"BO_ {frame_id} {block.name}: {block.length} Vector__XXX"
        signals = {
            number: f" SG_ {name}{_with_zeros(rest)} Vector__XXX" for number, name, rest in block.signals
        }
        about = self._about[block.id]
        try:
            message = _parse([head, *signals.values(), *(_statement(frame_id, *item[1:]) for item in about)])
        except ValueError:
            try:
                message = self._salvage(block, head, signals)
            except ValueError as error:
                self.notes[block.line] = f"skipped message {block.name}: {error}"
                return None
        for signal in list(message.signals):
            if fault := _fault(signal, message):
                line = next((n for n, name, _ in block.signals if signal.name.startswith(name)), block.line)
                self.notes[line] = f"skipped {block.name}.{signal.name}: {fault}"
                message.signals.remove(signal)
        return message

    def _salvage(self, block: _Block, head: str, signals: dict[int, str]) -> Message:
        """The message without the lines that cantools refuses."""
        _parse([head])
        kept: dict[str, str] = {}
        for number, name, _ in block.signals:
            try:
                _parse([head, signals[number]])
                kept[name] = signals[number]
            except ValueError as error:
                self.notes[number] = f"skipped {block.name}.{name}: {error}"
        statements = []
        for number, kind, name, rest in self._about[block.id]:
            try:
                if name and name not in kept:
                    raise ValueError("there is no such signal")
                statement = _statement(_flagged(block.id), kind, name, rest)
                _parse([head, *([kept[name]] if name else []), statement])
                statements.append(statement)
            except ValueError as error:
                # Without its type or its multiplexer, a signal would decode to wrong numbers.
                lost = kind in ("SIG_VALTYPE_", "SG_MUL_VAL_") and name in kept
                if lost:
                    del kept[name]
                what = "" if lost else f"the {kind.split()[0]} line of "
                self.notes[number] = f"skipped {what}{block.name}.{name}: {error}"
        return _parse([head, *kept.values(), *statements])


def last_byte(signal: Signal) -> int:
    """How many bytes a frame needs to hold the signal."""
    first = signal.start if signal.byte_order == "little_endian" else signal.start ^ 7
    return (first + signal.length + 7) // 8 if signal.length > 0 and signal.start >= 0 else 0


def _fault(signal: Signal, message: Message) -> str:
    """Why a signal that cantools accepts cannot be decoded."""
    if not 0 < last_byte(signal) <= message.length:
        return "it does not fit in the message"
    if signal.is_float and signal.length not in _FLOAT_BITS:
        return f"a float cannot have {signal.length} bits"
    if not (abs(signal.scale) < _LARGEST_NUMBER and abs(signal.offset) < _LARGEST_NUMBER):
        return "its factor or offset is too large"
    return ""


def _flagged(frame_id: int) -> int:
    return frame_id | _EXTENDED if frame_id > 0x7FF else frame_id


def _legal(name: str) -> str:
    return "_" + name if name[:1].isdigit() else name


def _with_zeros(layout: str) -> str:
    """cantools cannot read ".25"."""
    return re.sub(r"(?<=[-(,\[|])\.(?=\d)", "0.", layout)


def _statement(frame_id: int, kind: str, name: str, rest: str) -> str:
    if kind == "SG_MUL_VAL_":  # cantools lists every value of a range.
        spans = re.findall(r"\b(\d+)\s*-\s*(\d+)", rest)
        if sum(abs(int(high) - int(low)) for low, high in spans) > _MAX_MULTIPLEXER_VALUES:
            raise ValueError(f"more than {_MAX_MULTIPLEXER_VALUES} multiplexer values")
    return f"{kind} {frame_id} {name}{rest};"


def _parse(lines: list[str]) -> Message:
    try:
        database = cantools.database.load_string(_PREAMBLE + "\n".join(lines) + "\n", "dbc", strict=False)
        assert isinstance(database, Database)
        return database.messages[0]
    except Exception as error:  # What cantools raises for a faulty file has no common base.
        cause = str(error).removeprefix('DBC: "').splitlines() or [type(error).__name__]
        raise ValueError("invalid syntax" if "syntax" in cause[0] else cause[0].rstrip('."')) from error
