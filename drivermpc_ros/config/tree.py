"""YAML as a tree of text that remembers its lines.

Scalars stay text until the declaration of their key says what they are. YAML's own guesses would make
`5e-06` a string, `010` eight and the junction `007` a number.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from unicodedata import normalize

import yaml

from drivermpc_ros.config.text import read_text
from drivermpc_ros.errors import InputError

MAX_DEPTH = 20
MAX_VALUES = 50_000
"""Counted with aliases expanded."""

_NULLS = ("", "~", "null", "Null", "NULL")
_TYPED = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "−": "-"})


def plain(name: str) -> str:
    """A key or word without regard to case, or to what stands between its parts."""
    return re.sub(r"[\s-]+", "_", normalize("NFKC", name).strip().lower())


@dataclass(frozen=True)
class Node:
    """A value and where it was written. Line 0 means that it comes from no file."""

    value: str | list[Node] | dict[str, Node] | None
    source: str = ""
    line: int = 0
    key: str = ""

    def at(self, *path: str | int) -> Node:
        """The node down `path`. One that is not written out has no value, and its parent's line."""
        node = self
        for part in path:
            found = None
            if isinstance(node.value, list) and isinstance(part, int) and part < len(node.value):
                found = node.value[part]
            elif isinstance(node.value, dict):
                found = next((v for k, v in node.value.items() if plain(k) == plain(str(part))), None)
            node = found or replace(node, value=None, key=_join(node.key, part))
        return node

    def error(self, cause: object) -> InputError:
        place = f"{self.source}, line {self.line}" if self.line else self.source
        return InputError(": ".join(filter(None, [place, self.key, str(cause)])))


def read_tree(path: Path) -> Node:
    text = _without_stray_tabs(read_text(path).translate(_TYPED), path)
    try:
        documents = list(_Builder(text, str(path)).documents())
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, str(path)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise Node(None, str(path), line).error("this is not text; save the file as UTF-8") from None
    except InputError:
        raise
    except (ValueError, OverflowError):  # From an escape such as \UFFFFFFFF.
        raise InputError(f"{path}: not valid YAML: a backslash in double quotes names no character") from None
    if not documents:
        raise InputError(f"{path}: the file is empty")
    if len(documents) > 1:
        raise documents[1].error("a second document begins here; the file may hold only one")
    return documents[0]


def _join(key: str, part: str | int) -> str:
    return f"{key}[{part}]" if isinstance(part, int) else f"{key}.{part}" if key else part


def _without_stray_tabs(text: str, path: Path) -> str:
    """A tab is a space, except in the indentation, where its width would decide what a line belongs to."""
    if found := re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        line = text.count("\n", 0, found.start()) + 1
        raise Node(None, str(path), line).error("the line is indented with a tab; YAML needs spaces")
    return text.replace("\t", " ")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if excerpt := "".join(text.split("\n")[line - 1 : line]).strip():
        cause += f", in {excerpt[:60]!r}"
    return Node(None, source, line).error(cause)


class _Builder:
    """Turns PyYAML's events into nodes, within the limits."""

    def __init__(self, text: str, source: str) -> None:
        self._events: Iterator[yaml.Event] = yaml.parse(text, Loader=yaml.BaseLoader)
        self._source = source
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._values = 0

    def documents(self) -> Iterator[Node]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, "", 0)).value is not None:
                yield node

    def _node(self, event: yaml.Event, key: str, depth: int) -> Node:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark
        node = Node(None, self._source, event.start_mark.line + 1, key)
        if depth > MAX_DEPTH:
            raise replace(node, key="").error(f"nested deeper than the limit of {MAX_DEPTH} levels")
        before, size = self._values, 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise node.error(f"*{event.anchor} refers to no earlier &{event.anchor}")
            anchored, size = self._anchors[event.anchor]
            node = replace(node, value=anchored.value)
        elif not re.fullmatch(r"tag:yaml.org,2002:\w+", tag := getattr(event, "tag", None) or "") and tag:
            raise node.error(f"the tag {tag!r} has no meaning here")
        elif isinstance(event, yaml.ScalarEvent):
            event.value.encode()  # Half of a surrogate pair could not be written out again.
            node = replace(node, value=None if not event.style and event.value in _NULLS else event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self._node(item, _join(key, i), depth + 1) for i, item in enumerate(self._children())]
            node = replace(node, value=items)
        else:
            node = replace(node, value=self._mapping(key, depth + 1))
        self._values += size
        if self._values > MAX_VALUES:
            raise node.error(f"the file holds more than the limit of {MAX_VALUES:,} values")
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - before
        return node

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, key: str, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        last, last_end = "", -1
        for event in self._children():
            label = self._node(event, key, depth)
            if not isinstance(label.value, str):
                raise label.error("a key must be a word")
            name, content = label.value, next(self._events)
            node = replace(self._node(content, _join(key, name), depth), line=label.line)
            assert event.start_mark and content.end_mark
            follows_a_value = last_end >= 0 and event.start_mark.index == last_end + 1
            if node.value is None and name[:1].isdigit() and follows_a_value:
                # Inside braces, a decimal comma splits `speed: 13,9` into `speed: 13` and the key `9`.
                entries[last] = replace(entries[last], value=f"{entries[last].value},{name}")
            elif name == "<<":
                for parent in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(parent.value, dict):
                        raise node.error("only a group of keys can be merged")
                    inherited = parent.value | inherited
            elif name in entries:
                raise node.error(f"the key is repeated; it first stands in line {entries[name].line}")
            else:
                entries[name] = node
                last, last_end = name, content.end_mark.index if isinstance(node.value, str) else -1
        return inherited | entries
