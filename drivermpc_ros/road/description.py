"""A junction's rules in words, so that a user can check what was read."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from drivermpc_ros.hints import counted
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.rules import keeps_left


def describe(junction: Junction) -> str:
    """Empty for a junction of which nothing was said."""
    rules = junction.rules
    if not rules.source:
        return ""

    def arms(names: Iterable[str]) -> str:
        words = {arm: word for word, road in junction.aliases.items() for arm in road if arm != word}
        return ", ".join(f"{name} ({words[name]})" if name in words else name for name in sorted(names))

    rule = {"major": f"major road {arms(rules.major)}", "all_way_stop": "all-way stop"}
    facts = [rule.get(rules.kind, rules.kind.replace("_", " "))]
    facts += [f"stop signs on {arms(rules.stop_signs)}"] * bool(rules.stop_signs and rules.major)
    facts += ["traffic keeps left"] * keeps_left(junction.routes.values())
    for count, name in ((len(junction.painted_lines), "stop line"), (len(junction.crosswalks), "crosswalk")):
        facts += [counted(count, name)] * bool(count)
    text = f"Right of way, from {rules.source}: {'; '.join(facts)}."
    if rules.guessed:
        text += " The converter only guessed it."
    if rules.guessed or rules.kind == "unknown":
        text += (
            " Until `intersection.right_of_way` is given, advised cars give way to all without the system."
        )
    return text


def tell_rules(junction: Junction) -> None:
    """On standard error, which keeps them out of a result that is piped."""
    if text := describe(junction):
        print("".join(letter if letter.isprintable() else " " for letter in text), file=sys.stderr)
