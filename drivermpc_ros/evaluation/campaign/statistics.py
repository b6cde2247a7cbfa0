"""From the outcomes of the runs to the figures of a campaign."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from drivermpc_ros.evaluation.campaign.confidence import Estimate, Rate, rate, ratio, sign_test
from drivermpc_ros.evaluation.campaign.outcome import EVENTS, LOOKAHEADS, Outcome, VehicleOutcome

Runs = Sequence[Sequence[VehicleOutcome]]


@dataclass(frozen=True)
class Calibration:
    """How often the broadcast interval held the true position `ahead` seconds later, and its length."""

    ahead: float
    inside: Estimate
    spread: Estimate


@dataclass(frozen=True)
class DriverFigures:
    """One kind of driver. Rates count vehicles."""

    vehicles: int
    events: dict[str, Rate]
    time_lost: Estimate
    calibration: list[Calibration]


@dataclass(frozen=True)
class Figures:
    """One controller. Rates count runs, and means are over vehicles. Runs that broke are only counted."""

    runs: int
    broke: int
    events: dict[str, Rate]
    time_lost: Estimate
    min_gap: float | None
    calibration: list[Calibration]
    largest_step: Estimate
    largest_step_of_all: float
    reversals: Estimate
    order_flips: Estimate
    stopped: Rate
    kept_assumptions: Rate
    """Every vehicle kept every assumption of the guard."""
    breaches: dict[str, int]
    """By rule, the runs in which some vehicle broke it."""
    by_driver: dict[str, DriverFigures]


@dataclass(frozen=True)
class Discordance:
    """Crossings in which only one of two controllers had an event, and how likely that is by chance."""

    only_first: int
    only_second: int
    p_value: float


@dataclass(frozen=True)
class Comparison:
    """Two controllers on the same crossings."""

    first: str
    second: str
    time_lost_ratio: Estimate
    events: dict[str, Discordance]


def _mean(runs: Runs, value: Callable[[VehicleOutcome], float | None], least: float = -inf) -> Estimate:
    known = [[x for x in map(value, vehicles) if x is not None] for vehicles in runs]
    return ratio([sum(values) for values in known], [len(values) for values in known], least)


def _calibration(runs: Runs) -> list[Calibration]:
    result = []
    for i, ahead in enumerate(LOOKAHEADS):
        plans = [sum(vehicle.plans[i] for vehicle in vehicles) for vehicles in runs]
        inside = [sum(vehicle.inside[i] for vehicle in vehicles) for vehicles in runs]
        spread = [sum(vehicle.spread[i] for vehicle in vehicles) for vehicles in runs]
        result.append(Calibration(ahead, ratio(inside, plans, 0.0, 1.0), ratio(spread, plans, 0.0)))
    return result


def _driver_figures(runs: Runs, kind: str) -> DriverFigures:
    runs = [[vehicle for vehicle in vehicles if vehicle.driver == kind] for vehicles in runs]
    everyone = [vehicle for vehicles in runs for vehicle in vehicles]
    events = {event: rate([event in vehicle.events for vehicle in everyone]) for event in EVENTS}
    return DriverFigures(len(everyone), events, _mean(runs, lambda v: v.time_lost), _calibration(runs))


def figures(outcomes: Sequence[Outcome]) -> Figures:
    finished = [outcome for outcome in outcomes if outcome.error is None]
    runs = [outcome.vehicles for outcome in finished]
    everyone = [vehicle for vehicles in runs for vehicle in vehicles]
    events = [outcome.events for outcome in finished]
    broken = [{rule for vehicle in vehicles for rule in vehicle.breaches} for vehicles in runs]
    return Figures(
        runs=len(outcomes),
        broke=len(outcomes) - len(finished),
        events={event: rate([event in happened for happened in events]) for event in EVENTS},
        time_lost=_mean(runs, lambda v: v.time_lost),
        min_gap=min((outcome.min_gap for outcome in finished if outcome.min_gap is not None), default=None),
        calibration=_calibration(runs),
        largest_step=_mean(runs, lambda v: v.largest_step, 0.0),
        largest_step_of_all=max((vehicle.largest_step for vehicle in everyone), default=0.0),
        reversals=_mean(runs, lambda v: v.reversals, 0.0),
        order_flips=_mean(runs, lambda v: v.order_flips, 0.0),
        stopped=rate([any(vehicle.stopped for vehicle in vehicles) for vehicles in runs]),
        kept_assumptions=rate([not rules for rules in broken]),
        breaches=dict(Counter(rule for rules in broken for rule in sorted(rules)).most_common()),
        by_driver={kind: _driver_figures(runs, kind) for kind in sorted({v.driver for v in everyone})},
    )


def comparisons(outcomes: Mapping[str, Sequence[Outcome]]) -> list[Comparison]:
    """The first controller against each of the others. All have the same runs, in the same order."""
    first, *others = outcomes
    result = []
    for second in others:
        both = zip(outcomes[first], outcomes[second], strict=True)
        pairs = [(a, b) for a, b in both if a.error is None and b.error is None]
        losses = [(a.time_lost, b.time_lost) for a, b in pairs if None not in (a.time_lost, b.time_lost)]
        happened = [(a.events, b.events) for a, b in pairs]
        events = {}
        for event in EVENTS:
            only_first = sum(event in a and event not in b for a, b in happened)
            only_second = sum(event in b and event not in a for a, b in happened)
            events[event] = Discordance(only_first, only_second, sign_test(only_first, only_second))
        lost = ratio([a or 0.0 for a, _ in losses], [b or 0.0 for _, b in losses])
        result.append(Comparison(first, second, lost, events))
    return result
