"""Writes config/params.yaml and the manual's tables of keys from their declarations.

In a checkout: `python -m drivermpc_ros.config.reference`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from textwrap import wrap
from typing import Any

import yaml
from pydantic import BaseModel

from drivermpc_ros.config.keys import Key, keys
from drivermpc_ros.config.scenario import AgentSpec, Scenario
from drivermpc_ros.config.shipped import data_folder

_HEADER = """\
# Every tuning parameter at its default. Copy what you change into a file of your own, for `--params`.
# Generated from drivermpc_ros/config/settings.py by `python -m drivermpc_ros.config.reference`.
/**:
  ros__parameters:"""
_TABLE = re.compile(r"(<!-- keys of (\w+) -->\n).*?(<!-- end of keys -->)", re.DOTALL)
_MODELS: dict[str, type[BaseModel]] = {m.__name__: m for m in (Scenario, AgentSpec)}


def generated(root: Path) -> dict[Path, str]:
    """What each file with generated content in a checkout ought to hold."""
    files = {root / "config" / "params.yaml": _parameter_file()}
    for page in sorted((root / "docs").glob("*.md")):
        if _TABLE.search(text := page.read_text(encoding="utf-8")):
            files[page] = _TABLE.sub(
                lambda found: found[1] + _table(keys(_MODELS[found[2]])) + found[3], text
            )
    return files


def _literal(value: Any) -> str:
    content = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump([content], default_flow_style=True).strip()[1:-1]


def _meaning(key: Key) -> str:
    return key.meaning + (" May change while running." if key.live else "")


def _parameter_file() -> str:
    lines, opened = [_HEADER], set()
    for key in keys():
        *groups, name = key.name.split(".")
        for depth, group in enumerate(groups, 1):
            if tuple(groups[:depth]) not in opened:
                opened.add(tuple(groups[:depth]))
                lines += ["", f"{'  ' * (depth + 1)}{group}:"]
        indent = "  " * (len(groups) + 2)
        comment = f"{_meaning(key)} [{f'{key.allowed} {key.unit}'.strip()}]".removesuffix(" []")
        lines += wrap(comment, 110, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")
        lines.append(f"{indent}{name}: {_literal(key.default)}")
    return "\n".join(lines) + "\n"


def _table(rows: Iterable[Key]) -> str:
    lines = ["| Key | Default | Unit | Allowed | Meaning |", "|---|---|---|---|---|"]
    for key in rows:
        default = (
            "required" if key.required else "" if key.default in (None, "", (), {}) else _literal(key.default)
        )
        lines.append(f"| `{key.name}` | {default} | {key.unit} | {key.allowed} | {_meaning(key)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for path, content in generated(data_folder().parent).items():
        path.write_text(content, encoding="utf-8")
