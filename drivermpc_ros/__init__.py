"""Speed advice for human drivers who cross a junction without lights.

The names in `__all__` are the public API. They load on first use, so that commands start quickly.
"""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "config.parameters": "Parameters",
    "config.scenario": "AgentSpec Driver NominalDriver Scenario",
    "config.settings": "Controller Display Settings",
    "control.agent": "Agent",
    "control.world.absences": "Expected",
    "control.warm_up": "warm_up",
    "display.readout": "Readout",
    "errors": "InputError RunError",
    "evaluation.referee": "judge",
    "evaluation.referee.summary": "StepTimes Summary VehicleSummary",
    "messages": "Action Advice Claim Cue Decision Diagnostics DriverEstimate Fallback Health Intent "
    "Mode MotionEnvelope ObjectKind Plan Reason Scan Shown Side State TrackedObject Truth",
    "record": "Record Setup Step Track Walk",
    "road.conflicts": "Size",
    "road.crosswalks": "Crosswalk",
    "road.junction": "Georeference Junction built_in_junction",
    "road.route": "Route",
    "road.rules": "Rules",
    "road.vehicle": "Vehicle",
    "sim.drivers.interface": "Seat View",
    "sim.loop": "simulate",
    "sim.setup": "load_setup",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
