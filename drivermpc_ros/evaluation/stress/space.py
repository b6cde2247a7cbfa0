"""From a point of the search space to a scenario.

A *niche* fixes what has no slope: the number of vehicles, their routes, which faults there are, and the seed.
Within it, each coordinate of a point is a share from 0 to 1 of one bound. A start is given as the margin
behind the last place from which the vehicle can stop for its line and its leader. So no point is a failure
that nothing could have prevented.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import ceil
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

from drivermpc_ros.config.intersection import MIN_SPEED_LIMIT
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.scenario import AgentSpec, Outage, Part, Scenario, Sensor
from drivermpc_ros.errors import InputError
from drivermpc_ros.evaluation.assumptions import gap_to_stop_in, line_of, stopping_distance
from drivermpc_ros.evaluation.campaign.populations import FIRST_ADVICE, LOCALIZED
from drivermpc_ros.evaluation.referee.gaps import collision_points
from drivermpc_ros.evaluation.stress.bounds import Bounds, Ranges
from drivermpc_ros.evaluation.stress.margin import relation
from drivermpc_ros.evaluation.stress.trial import Goal
from drivermpc_ros.messages import MARGIN, Array
from drivermpc_ros.road.load import load_junction
from drivermpc_ros.road.participants import place
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import arrival_speed

_Option = TypeVar("_Option")

_FAULT_SHARE = 1 / 3
_RANKED_SHARE = 0.5
"""Of the niches give the vehicles priorities. In the others they agree on them."""
_OWN_COORDINATES = 6
"""Of a vehicle: start, speed, set speed, size, driver model and priority."""
_NEAR_AND_FAST, _MODEL = (0.0, 1.0, 1.0), 4
OVERHANG = 0.5
"""A coordinate goes this far beyond 0 and 1, so that half the draws lie at an end, as most failures do."""
_WALKING = 2.0
"""m/s. A slower vehicle's start margin is turned into metres at this speed."""
_BUMPER_GAP = 2.0


@dataclass(frozen=True)
class Niche:
    """`silent` is the index of the vehicle whose radio fails.

    With an `outage`, which gives a vehicle's index and its failing part, all run the on-board stack. The
    drivers of those in `holding` then hold their speed at a blank display.
    """

    routes: tuple[Route, ...]
    sensor_faults: bool
    radio_faults: bool
    silent: int | None
    ranked: bool
    seed: int
    outage: tuple[int, Part] | None = None
    holding: frozenset[int] = frozenset()


class Space:
    """All crossings within the bounds, on the junction of `base`."""

    def __init__(self, bounds: Bounds, base: Scenario, parameters: Parameters | None = None) -> None:
        self._bounds, self._base, self._parameters = bounds, base, parameters or Parameters()
        self._junction = load_junction(base.intersection)
        self._routes = [route for route in self._junction.routes.values() if route.turn in bounds.turns]
        if not self._routes:
            raise InputError(f"turns: no route of this junction goes {' or '.join(bounds.turns)}")
        self._pairs: dict[Goal, list[tuple[Route, Route]]] = {"following": [(r, r) for r in self._routes]}
        for a, b in permutations(self._routes, 2):
            if (how := relation(a, b)) != "crossing" or collision_points(a, b):
                self._pairs.setdefault(how, []).append((a, b))
        self._pairs["stall"] = self._pairs.get("crossing", []) + self._pairs.get("merging", [])
        self._driver_coordinates = max(
            len(bounds.driver), *(len(bounds.traits_of(m)) for m in bounds.drivers)
        )

    def offers(self, goal: Goal) -> bool:
        return bool(self._pairs.get(goal))

    def niche(self, rng: Generator, goal: Goal | None = None) -> Niche:
        """With a goal, the first two routes are such that it can be reached."""
        bounds = self._bounds
        # The lower of two draws: few vehicles run faster, and leave a search fewer coordinates.
        count = int(rng.integers(bounds.vehicles[0], bounds.vehicles[1] + 1, 1 if goal is None else 2).min())
        routes = [_pick(self._routes, share) for share in rng.random(count)]
        if goal is not None:
            routes[:2] = _pick(self._pairs[goal], rng.random())
        sensor, radio, fails = (rng.random(3) < _FAULT_SHARE).tolist()
        silent = int(rng.integers(count)) if fails and bounds.radio_fails_at else None
        ranked = bool(rng.random() < _RANKED_SHARE)
        seed = int(rng.integers(1000))
        if rng.random() >= bounds.track_faults:
            return Niche(tuple(routes), sensor, radio, silent, ranked, seed)
        outage = int(rng.integers(count)), _pick(bounds.outage_of, rng.random())
        holding = frozenset(np.flatnonzero(rng.random(count) < 0.5).tolist())
        return Niche(tuple(routes), False, False, None, False, seed, outage, holding)

    def dimensions(self, niche: Niche) -> int:
        """Each vehicle's coordinates come first, then those of the radio or of the track's faults."""
        radio = len(self._bounds.v2v) * niche.radio_faults + (niche.silent is not None)
        track = 0 if niche.outage is None else 2 + len(self._bounds.on_board)
        return len(niche.routes) * self._each(niche) + radio + track

    def _each(self, niche: Niche) -> int:
        car = len(self._bounds.drivetrain) + len(self._bounds.sensor) * niche.sensor_faults
        return _OWN_COORDINATES + self._driver_coordinates + car

    def harsh_point(self, niche: Niche, rng: Generator) -> Array:
        """A draw that favours the ends of the bounds, near and fast starts, and vehicles that are alike.

        Those that are alike arrive together and err together, which independent draws seldom give.
        """
        point = rng.uniform(-OVERHANG, 1 + OVERHANG, self.dimensions(niche))
        vehicles = point[: len(niche.routes) * self._each(niche)].reshape(len(niche.routes), -1)
        near, alike = rng.random(2) < 0.5
        if near:
            vehicles[:, : len(_NEAR_AND_FAST)] = _NEAR_AND_FAST
        if alike:
            vehicles[1:, _OWN_COORDINATES:] = vehicles[0, _OWN_COORDINATES:]
            vehicles[1:, : _MODEL + 1] = vehicles[0, : _MODEL + 1]
        return point

    def scenario(self, niche: Niche, point: Array) -> Scenario:
        """A coordinate beyond 0 or 1 means that end of its bound. The list of drivers has no ends."""
        clipped, models = np.clip(point, 0.0, 1.0), _MODEL + self._each(niche) * np.arange(len(niche.routes))
        clipped[models] = point[models] % 1.0
        bounds, shares = self._bounds, iter(clipped.tolist())
        drawn = [self._vehicle(niche, index, shares) for index in range(len(niche.routes))]
        agents, margins, ranks = (list(each) for each in zip(*drawn, strict=True))
        largest = max(a.length for a in agents), max(a.width for a in agents)
        last_in_lane: dict[str, int] = {}
        for i, route in enumerate(niche.routes):
            ahead = last_in_lane.get(route.entry)
            leader, unguided = None if ahead is None else agents[ahead], FIRST_ADVICE * bool(niche.outage)
            agents[i] = self._placed(agents[i], margins[i], leader, largest, unguided)
            ranks[i] = ranks[i] if ahead is None else max(ranks[i], ranks[ahead])
            last_in_lane[route.entry] = i
        for priority, i in enumerate(sorted(range(len(agents)), key=ranks.__getitem__), 1):
            agents[i] = agents[i].model_copy(update={"priority": priority if niche.ranked else None})
        if niche.silent is not None and bounds.radio_fails_at:
            fails_at = _between(bounds.radio_fails_at, next(shares))
            agents[niche.silent] = agents[niche.silent].model_copy(update={"radio_fails_at": fails_at})
        if niche.outage is not None:
            (faulty, part), (shortest, longest) = niche.outage, bounds.outage_lasts
            at = round(FIRST_ADVICE + _between(bounds.outage_at, next(shares)), 2)
            outage = Outage(of=part, at=at, lasts=round(shortest * (longest / shortest) ** next(shares), 2))
            agents[faulty] = agents[faulty].model_copy(update={"outages": (outage,)})
        return Scenario.model_validate(
            {
                "seed": niche.seed,
                "duration": bounds.duration,
                "safety_distance": self._base.safety_distance,
                "intersection": self._base.intersection,
                "v2v": _values(bounds.v2v, shares) if niche.radio_faults else {},
                "on_board": _values(bounds.on_board, shares) if niche.outage else None,
                "agents": agents,
            }
        )

    def fullest(self) -> Scenario:
        """One with as many vehicles as there can be, against which a parameter file is checked."""
        niche = Niche((self._routes[0],) * self._bounds.vehicles[1], False, False, None, False, 0)
        return self.scenario(niche, np.zeros(self.dimensions(niche)))

    def _vehicle(self, niche: Niche, index: int, shares: Iterator[float]) -> tuple[AgentSpec, float, float]:
        """A vehicle without its place, its start margin, and a number that sorts the priorities."""
        bounds, route = self._bounds, niche.routes[index]
        start, speed, set_speed, size, kind, rank = (next(shares) for _ in range(_OWN_COORDINATES))
        model = _pick(bounds.drivers, kind)
        own = iter([next(shares) for _ in range(self._driver_coordinates)])
        driver = (
            _values(bounds.driver, own)
            if model == "paper"
            else {"traits": _values(bounds.traits_of(model), own)}
        )
        sound = LOCALIZED if niche.outage else Sensor()
        spec = {
            "id": index + 1,
            **self._way(route),
            "distance": 0.0,
            "speed": round(route.speed_limit * _between(bounds.speed, speed), 1),
            "set_speed": max(
                round(route.speed_limit * _between(bounds.set_speed, set_speed), 1), MIN_SPEED_LIMIT
            ),
            **_pick(bounds.sizes, size).model_dump(),
            "driver": {"model": model, "holds_when_blank": index in niche.holding, **driver},
            "drivetrain": _values(bounds.drivetrain, shares),
            "sensor": _values(bounds.sensor, shares) if niche.sensor_faults else sound,
        }
        return AgentSpec.model_validate(spec), _between(bounds.start_margin, start), rank

    def _way(self, route: Route) -> dict[str, Any]:
        """The fewest keys that name a route."""
        offered = self._junction.routes_from(route.origin)
        if sum(other.turn == route.turn for other in offered) == 1:
            return {"from": route.origin, "turn": None if route.turn == "straight" else route.turn}
        lanes = list(dict.fromkeys(other.entry for other in offered))
        return {"from": route.origin, "to": route.destination, "lane": lanes.index(route.entry)}

    def _placed(
        self,
        spec: AgentSpec,
        margin: float,
        leader: AgentSpec | None,
        largest: tuple[float, float],
        unguided: float,
    ) -> AgentSpec:
        """For the first `unguided` seconds, the vehicle may speed up and its leader ease off."""
        settings, vehicle = self._parameters.for_vehicle(spec.id), place(spec, self._junction)
        fastest = spec.speed + MARGIN * spec.sensor.speed_noise
        gained = settings.guard.max_acceleration * unguided
        covered, fastest = (fastest + gained / 2) * unguided, fastest + gained
        line = min(line_of(vehicle, self._junction, largest), vehicle.route.stop_line - spec.length / 2)
        nearest = covered + stopping_distance(fastest, settings) - line
        if leader is not None:
            slowest = max(leader.speed + settings.guard.min_acceleration * unguided, 0.0)
            gap = _BUMPER_GAP + covered - slowest * unguided + gap_to_stop_in(fastest, slowest, settings)
            gap += MARGIN * leader.sensor.position_noise
            nearest = max(nearest, leader.distance + (leader.length + spec.length) / 2 + gap)
        nearest += MARGIN * spec.sensor.position_noise
        distance = ceil(10 * (nearest + margin * max(spec.speed, _WALKING))) / 10
        for_the_bend = arrival_speed(vehicle.route, distance)
        speed = min(spec.speed, for_the_bend) if for_the_bend < vehicle.route.speed_limit else spec.speed
        return spec.model_copy(update={"distance": distance, "speed": speed})


def _pick(options: Sequence[_Option], share: float) -> _Option:
    return options[min(int(share * len(options)), len(options) - 1)]


def _between(ends: tuple[float, float], share: float) -> float:
    """To three digits, which a file holds exactly."""
    low, high = ends
    return min(max(float(f"{low + share * (high - low):.3g}"), low), high)


def _values(ranges: Ranges, shares: Iterator[float]) -> dict[str, float]:
    return {name: _between(ends, next(shares)) for name, ends in ranges.items()}
