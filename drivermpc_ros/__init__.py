"""Speed advice for human drivers who cross a junction without lights.

The names in `__all__` are the public API. They load on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import Any

_MESSAGES = "Action Advice Decision DriverEstimate Health Intent Mode Plan Reason Shown State"
_HOMES = {
    "Agent": "control.agent",
    "Expected": "control.neighbours.absences",
    "InputError": "errors",
    "Settings": "config.settings",
    "Vehicle": "road.vehicle",
    "built_in_junction": "road.junction",
    "judge": "evaluation.referee",
    "load_setup": "sim.setup",
    "simulate": "sim.loop",
    "warm_up": "control.warm_up",
    **dict.fromkeys(_MESSAGES.split(), "messages"),
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
