"""Writes config/params.yaml from the parameters' declarations.

In a checkout: `python -m drivermpc_ros.config.reference`.
"""

from __future__ import annotations

from textwrap import wrap

from drivermpc_ros.config.keys import Key, keys, literal
from drivermpc_ros.config.shipped import data_folder

_HEADER = """\
# Every tuning parameter at its default. Copy what you change into a file of your own, for `--params`.
# Generated from drivermpc_ros/config/settings.py by `python -m drivermpc_ros.config.reference`.
/**:
  ros__parameters:"""


def _meaning(key: Key) -> str:
    return key.meaning + (" May change while running." if key.live else "")


def parameter_file() -> str:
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
        lines.append(f"{indent}{name}: {literal(key.default)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (data_folder() / "params.yaml").write_text(parameter_file(), encoding="utf-8")
