"""Declared keys as a flat list with dotted names, the way ROS 2 and the manual see them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal, get_args, get_origin

import yaml
from pydantic import BaseModel

from drivermpc_ros.config import values
from drivermpc_ros.config.fields import alternatives, is_live, is_section, unit_of
from drivermpc_ros.config.reader import build
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.config.tree import Node, plain


@dataclass(frozen=True)
class Key:
    """One key. `bounds` holds those of `gt`, `ge`, `lt` and `le` that apply."""

    name: str
    default: Any
    required: bool
    unit: str
    meaning: str
    live: bool
    bounds: dict[str, float]
    choices: tuple[Any, ...]

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if self.choices:
            return ", ".join(map(str, self.choices))
        bounds = {
            kind: f"{bound:{',' if isinstance(bound, int) else 'g'}}" for kind, bound in self.bounds.items()
        }
        if bounds.keys() == {"ge", "le"}:
            return f"{bounds['ge']} to {bounds['le']}"
        words = {"gt": "above", "ge": "from", "lt": "below", "le": "up to"}
        return ", ".join(f"{words[kind]} {bound}" for kind, bound in bounds.items())


def keys(model: type[BaseModel] = Settings, prefix: str = "") -> Iterator[Key]:
    """The keys of a section and of those within it, in order of declaration."""
    for name, field in model.model_fields.items():
        name, kind = prefix + (field.alias or name), alternatives(field.annotation)[0]
        if is_section(kind):
            yield from keys(kind, f"{name}.")
            continue
        limits = [(b, limit) for b in ("gt", "ge", "lt", "le") for limit in field.metadata]
        yield Key(
            name,
            default=None if field.is_required() else field.default,
            required=field.is_required(),
            unit=unit_of(field),
            meaning=field.description or "",
            live=is_live(field),
            bounds={b: getattr(limit, b) for b, limit in limits if hasattr(limit, b)},
            choices=get_args(kind) if get_origin(kind) is Literal else (),
        )


def literal(value: Any) -> str:
    """As it is written in a YAML file."""
    content = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump([content], default_flow_style=True).strip()[1:-1]


def describe_keys(model: type[BaseModel]) -> str:
    """One line for each key, for a command's help."""
    lines = []
    for key in keys(model):
        default = "" if key.default in (None, "", (), {}) else f"default {literal(key.default)}"
        facts = filter(None, ("required" if key.required else default, f"{key.allowed} {key.unit}".strip()))
        lines.append(f"  {key.name:30} {key.meaning} [{'; '.join(facts)}]".removesuffix(" []"))
    return "\n".join(lines)


def flatten(settings: Settings) -> dict[str, Any]:
    """Every value by its dotted name."""
    return {key.name: reduce(getattr, key.name.split("."), settings) for key in keys()}


def with_values(settings: Settings, changes: Mapping[str, Any], *, running: bool = False) -> Settings:
    """`settings` with ROS parameter values laid over them, checked as those of a file are.

    Values may be of any type that says the same, such as 20 or "5e-06" for a float. While `running`,
    only live keys may change.
    """
    nodes = {name: Node(None if value is None else str(value), key=name) for name, value in changes.items()}
    changed = with_nodes(settings, nodes)
    if running:
        old, new = flatten(settings), flatten(changed)
        for key in keys():
            if old[key.name] != new[key.name] and not key.live:
                raise Node(None, key=key.name).error(
                    "cannot change while running: the nodes were built for it; restart with the new value"
                )
    return changed


def with_nodes(settings: Settings, changes: Mapping[str, Node]) -> Settings:
    """`settings` with values by dotted name laid over them."""
    merged = {name: Node(str(value), key=name) for name, value in flatten(settings).items()}
    if "format" in changes:
        build(Node({"format": changes["format"]}), Settings)
    for name, node in changes.items():
        if plain(name) not in merged:
            namesakes = [known for known in merged if known.split(".")[-1] == plain(name).split(".")[-1]]
            members = [known for known in merged if known.startswith(f"{plain(name)}.")]
            if members:
                raise node.error(f"this is a group of keys: {', '.join(members)}")
            hint = f"did you mean {namesakes[0]!r}?" if namesakes else values.nearest(name, merged)
            raise node.error(f"unknown key; {hint}")
    # A check across keys blames the group, which stands where the last of its values was written.
    tree: dict[str, Node] = {}
    unchanged = [(name, node) for name, node in merged.items() if name not in map(plain, changes)]
    for name, node in [*unchanged, *changes.items()]:
        insert(tree, plain(name).split("."), node)
    return build(Node(tree), Settings)


def insert(tree: dict[str, Node], path: list[str], node: Node, prefix: str = "") -> None:
    """Put a node into a tree, and make the groups on its path."""
    name, *rest = path
    if rest:
        members = tree[name].value if name in tree else {}
        if not isinstance(members, dict):
            raise node.error(f"{prefix}{name} is also given as one value")
        insert(members, rest, node, f"{prefix}{name}.")
        node = Node(members, node.source, node.line, prefix + name)
    tree[name] = node
