"""Makes a failing scenario small: fewer vehicles, fewer keys and rounder numbers.

Each edit is simulated, and kept if the run fails in the same way and breaches no assumption anew.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from pydantic import BaseModel, ValidationError

from drivermpc_ros.config.scenario import Scenario
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.stress.definition import Stress
from drivermpc_ros.evaluation.stress.trial import Event, attempt
from drivermpc_ros.sim.setup import load_setup

Keys = tuple[str | int, ...]
"""The way to a value in a scenario file."""
Edit = dict[Keys, Any]
"""New values. None leaves the key out."""

_OPTIONAL = (
    ("sensor",), ("radio_fails_at",), ("outages",), ("length", "width"), ("drivetrain",), ("driver",),
    ("set_speed",), ("turn",),
)  # fmt: skip
_GROUPS = ("sensor", "drivetrain", "driver")
_MOST_RUNS = 200


class Finding(BaseModel):
    """The failure of a run, as a small scenario shows it."""

    run: int
    scenario: Scenario
    event: Event
    repeats: bool = True
    """False if the run did not fail again, as with a plug-in that draws numbers without a seed."""
    runs: int = 0
    """That the shrinking took."""

    @property
    def faults(self) -> list[str]:
        agents = self.scenario.agents
        present = {
            "sensors": any(agent.sensor.model_dump(exclude_defaults=True) for agent in agents),
            "lost or late plans": not self.scenario.v2v.is_perfect,
            "a radio fails": any(agent.radio_fails_at is not None for agent in agents),
            "an outage on board": any(agent.outages for agent in agents),
        }
        return [name for name, found in present.items() if found]


def shrink(stress: Stress, run: int, scenario: Scenario, event: Event) -> Finding:
    shrinker = _Shrinker(stress, scenario, event)
    repeats = shrinker.attempt(shrinker.content)
    for edit in shrinker.edits() if repeats else ():
        if (content := _edited(shrinker.content, edit)) != shrinker.content and shrinker.runs < _MOST_RUNS:
            shrinker.attempt(content)
    small = stress.setup(Scenario.model_validate(shrinker.content)).scenario
    return Finding(run=run, scenario=small, event=shrinker.event, repeats=repeats, runs=shrinker.runs)


class _Shrinker:
    def __init__(self, stress: Stress, scenario: Scenario, event: Event) -> None:
        self._stress, self.event, self.runs = stress, event, 0
        self.content = _content(scenario)

    def attempt(self, content: dict[str, Any]) -> bool:
        """Go on from this scenario if it still fails."""
        try:
            setup = self._stress.setup(Scenario.model_validate(content))
            load_setup(setup.scenario)  # `simulate` must take the file.
        except (ValidationError, InputError):
            return False
        self.runs += 1
        found = attempt(0, setup).failure
        if found is None or found.cause != self.event.cause or not found.rules <= self.event.rules:
            return False
        self.content, self.event = _content(setup.scenario), found
        return True

    def edits(self) -> Iterator[Edit]:
        """The boldest first. Each is made from the scenario as it is by then."""
        bystanders = [
            i for i in self._indices() if self.content["agents"][i]["id"] not in self.event.vehicles
        ]
        yield {("agents", i): None for i in reversed(bystanders)}
        yield from self._fewer_vehicles()
        yield {("v2v",): None}
        for name in self.content.get("on_board", {}):
            yield {("on_board", name): None}
        yield {("agents", i, "priority"): None for i in self._indices()}
        for names in _OPTIONAL:
            yield {("agents", i, name): None for i in self._indices() for name in names}
            for i in self._indices():
                yield {("agents", i, name): None for name in names}
        yield from self._fewer_vehicles()
        for i in self._indices():
            yield {("agents", i, "driver", "traits"): None}
        yield from ({keys: None} for keys in self._numbers() if "v2v" in keys or set(_GROUPS) & set(keys))
        for keys, value in self._numbers().items():
            for digits in (1, 2):
                before = self.content
                yield {keys: (rounded := float(f"{value:.{digits}g}"))}
                if self.content is not before or rounded == value:
                    break
        yield from self._fewer_vehicles()
        yield {("seed",): None}
        yield {("agents", i, "id"): i + 1 for i in self._indices()}
        if self.event.kind != "stall":  # With less time, any vehicle would stall.
            yield {("duration",): None}

    def _indices(self) -> range:
        return range(len(self.content["agents"]))

    def _fewer_vehicles(self) -> Iterator[Edit]:
        return ({("agents", i): None} for i in reversed(self._indices()))

    def _numbers(self) -> dict[Keys, float]:
        """Those that the search has varied. Sizes come from a list, and are round as they are."""
        groups = (_leaves(self.content.get(name, {}), (name,)) for name in ("v2v", "on_board", "agents"))
        return {k: v for leaves in groups for k, v in leaves if k[-1] not in ("length", "width")}


def _content(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def _leaves(value: Any, keys: Keys) -> Iterator[tuple[Keys, float]]:
    if isinstance(value, float):
        yield keys, value
    elif isinstance(value, dict | list):
        for name, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(child, (*keys, name))


def _edited(content: dict[str, Any], edit: Edit) -> dict[str, Any]:
    content = deepcopy(content)
    for (*way, last), value in edit.items():
        parent: Any = content
        for name in way:
            parent = parent[name] if isinstance(name, int) else parent.get(name, {})
        if value is not None:
            parent[last] = value
        elif isinstance(last, int) or last in parent:
            del parent[last]
    return content
