"""What the server tells a page: the run once, then frames."""

from __future__ import annotations

from dataclasses import asdict
from functools import lru_cache
from math import inf, isfinite
from typing import Any

import yaml
from pydantic import ValidationError

from drivermpc_ros.config.profile import Profile
from drivermpc_ros.display.board import LIFE, Board, News
from drivermpc_ros.display.scene import vehicle_colour
from drivermpc_ros.display.sprites import cue_and_number
from drivermpc_ros.display.web.controls import Controls
from drivermpc_ros.messages import Cue, DriverEstimate, Fallback, Health

_DIAL_HEADROOM = 1.35


def describe_run(board: Board) -> dict[str, Any]:
    setup = board.setup
    vehicles = []
    for number, news in board.vehicles.items():
        route, bounds = news.vehicle.route, setup.parameters.for_vehicle(number).driver
        vehicles.append(
            {
                "id": number,
                "label": news.label,
                "colour": vehicle_colour(number),
                "way": None if board.choice() else f"{route.origin}, {route.turn}",
                "manual": news.spec.manual,
                "top_speed": _DIAL_HEADROOM * max(route.speed_limit, news.vehicle.set_speed, news.spec.speed),
                "bounds": {
                    name: [getattr(bounds, f"min_{name}"), getattr(bounds, f"max_{name}")]
                    for name in ("gain", "delay", "offset")
                },
            }
        )
    title = setup.scenario.name or "Intersection"
    run = {"title": title, "controller": setup.controller, "driven": board.driven}
    return run | {"road": board.road(), "vehicles": vehicles}


def frame(board: Board, controls: Controls, vehicle: int | None) -> dict[str, Any]:
    """For the live view, or for one vehicle's display. A display draws the cars that nobody can see."""
    draws = vehicle is None or vehicle in controls.manual or board.has_station
    content: dict[str, Any] = {
        "time": round(board.time, 2),
        "phase": board.phase,
        "vehicles": board.sprites() if draws else [],
        "objects": board.outlines() if draws else [],
        "ending": board.ending and asdict(board.ending),
        "violations": [violation.text for violation in board.violations],
    }
    if (desk := board.desk()) is not None:
        content["desk"] = desk
    if vehicle is not None:
        content["has_station"] = board.has_station
        awaits_start = board.phase == "waiting" and vehicle in controls.manual - controls.started
        content |= {"driver": _driver(board, board.vehicles[vehicle]), "awaits_start": awaits_start}
        seat = controls.seats.get(vehicle)
        content["seat"] = seat and {"page": seat.page, "audible": seat.is_audible}
    return content


def _driver(board: Board, news: News) -> dict[str, Any]:
    """Each `life` is the seconds for which the page may go on showing the value."""
    state, state_age = news.state.read()
    if state is not None and (state_age >= LIFE or state.health in (Health.UNKNOWN, Health.STALE)):
        state = None
    position = state.position if state is not None and state.health == Health.OK else float("nan")
    content: dict[str, Any] = {
        "unit": news.unit,
        "speed": _finite(state.speed) if state else None,
        "speed_life": LIFE - state_age if state else 0.0,
        "shown": None,
        "fallback": None,
        "left": news.has_left,
        "choice": board.choice(),
    }
    shown, life = news.display()
    if board.phase != "running" and not news.measures:  # A real car drives on when its nodes have ended.
        content["fallback"] = _times(Fallback())
    elif shown is not None and (shown.fallback is not None or shown.cue != Cue.NONE):
        content["fallback"] = _times(shown.fallback or Fallback())
    if shown is not None and board.phase == "running":
        cue, number = cue_and_number(shown)
        stops = cue in (Cue.STOP, Cue.TAKE_OVER)
        content["shown"] = {
            "cue": cue.name.lower(),
            "number": number,
            "band": _finite(shown.band),
            "text": shown.text,
            "urgent": shown.urgent and cue == Cue.STOP,
            "by_sight": shown.by_sight,
            "stop_distance": _finite(shown.stop_position - position) if stops else None,
            "life": life,
        }
    if news.spec.manual and news.estimate is not None:
        content |= _profile(news.estimate)
    return content


def _times(fallback: Fallback) -> dict[str, float | None]:
    """Seconds from now, for a page that is cut off; None is never. A frame without them leaves the last."""
    times = {"stop": fallback.stop, "alarm": fallback.alarm, "take_over": fallback.take_over}
    return {name: None if due == inf else round(due, 3) for name, due in times.items()}


@lru_cache(maxsize=8)
def _profile(estimate: DriverEstimate) -> dict[str, Any]:
    """The file goes with each frame, so that the page can still save it when the run is over."""
    values = {name: round(float(value), 4) for name, value in asdict(estimate).items()}
    if not all(map(isfinite, values.values())):
        return {}
    try:
        text = yaml.safe_dump(Profile.model_validate(values).model_dump(), sort_keys=False)
    except ValidationError:
        text = None
    return {"estimate": values, "profile": text}


def _finite(value: float) -> float | None:
    return round(float(value), 2) if isfinite(value) else None
