"""The elements of an XML file, read as a stream, so that a city's map needs little memory."""

from __future__ import annotations

import codecs
import gzip
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol, TypeVar
from xml.parsers import expat

from drivermpc_ros.config.text import FALLBACK, HEAD_BYTES, encoding_of, warn_of_fallback
from drivermpc_ros.errors import InputError

MAX_MAP_BYTES = 200_000_000
_BLOCK = 1 << 18
_LONGEST_ELEMENT = 5_000_000


class Reader(Protocol):
    def start(self, name: str, attributes: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...


R = TypeVar("R", bound=Reader)


def head(path: Path) -> str:
    """The text with which a file begins."""
    data = next(_blocks(path), b"")
    return data.decode(encoding_of(data[:HEAD_BYTES]), errors="replace")


def root_element(path: Path) -> str:
    """Empty for a file that is not XML."""
    parser, names = expat.ParserCreate("utf-8"), []
    parser.StartElementHandler = lambda name, _: names.append(name.rpartition(":")[2])
    parser.EntityDeclHandler = _refuse_entities
    with suppress(expat.ExpatError, ValueError):
        parser.Parse(head(path).replace("\ufeff", "").lstrip().encode(), False)
    return names[0] if names else ""


def read_elements(path: Path, new_reader: Callable[[], R], kind: str = "SUMO network") -> R:
    """A reader that has been given every element, and their `text` if it has that method.

    The file may be compressed with gzip.
    """
    encoding = encoding_of(next(_blocks(path), b"")[:HEAD_BYTES])
    try:
        if encoding != FALLBACK:
            try:
                return _parse(path, encoding, new_reader(), kind)
            except UnicodeDecodeError:
                if encoding != "utf-8":
                    raise
        reader = _parse(path, FALLBACK, new_reader(), kind)
    except UnicodeError:
        raise InputError(f"{path}: not text in a known encoding; save it as UTF-8") from None
    warn_of_fallback(path)
    return reader


def _parse(path: Path, encoding: str, reader: R, kind: str) -> R:
    parser, decoder = expat.ParserCreate("utf-8"), codecs.getincrementaldecoder(encoding)()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.EntityDeclHandler, parser.CharacterDataHandler = _refuse_entities, getattr(reader, "text", None)
    blank_lines = fed = 0
    try:
        for block in _blocks(path):
            text = decoder.decode(block)
            for stray in "\ufeff\x1a\0":  # Marks of byte order and of the end, as editors leave them.
                text = text.replace(stray, "")
            if not fed:
                blank_lines += text[: len(text) - len(text.lstrip())].count("\n")
                text = text.lstrip()
            parser.Parse(data := text.encode(), False)
            fed += len(data)
            if fed - parser.CurrentByteIndex > _LONGEST_ELEMENT:
                raise ValueError("an element does not end")
        parser.Parse(b"", True)
    except (InputError, UnicodeError):
        raise
    except (expat.ExpatError, LookupError, ValueError, AttributeError, TypeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        if isinstance(error, expat.ExpatError):
            cause = expat.ErrorString(error.code)
        line = parser.CurrentLineNumber + blank_lines
        raise InputError(f"{path}, line {line}: not a valid {kind}: {cause}") from None
    return reader


def _refuse_entities(*_: Any) -> None:
    raise ValueError("it declares an XML entity")


def _blocks(path: Path) -> Iterator[bytes]:
    size = 0
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            stream: Any = gzip.GzipFile(fileobj=file) if packed else file
            while block := stream.read(_BLOCK):
                size += len(block)
                if max(size, path.stat().st_size) > MAX_MAP_BYTES:
                    what = "unpacked, it" if packed else "the file"
                    raise InputError(f"{path}: {what} is larger than the limit of {MAX_MAP_BYTES / 1e6:g} MB")
                yield block
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
