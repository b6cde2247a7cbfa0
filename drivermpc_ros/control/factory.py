"""Builds one vehicle's controller from a run's setup, for the offline loop and the nodes alike."""

from __future__ import annotations

from collections.abc import Iterable
from inspect import signature
from typing import Any

from numpy.typing import ArrayLike

from drivermpc_ros import plugins
from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.overruling import overruled
from drivermpc_ros.control.steps import Halt
from drivermpc_ros.control.stranger_plans import StrangerPlans
from drivermpc_ros.control.unequipped import Unequipped
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.control.world.absences import Expected
from drivermpc_ros.errors import RunError
from drivermpc_ros.messages import (
    Advice,
    Decision,
    Diagnostics,
    News,
    Plan,
    Reason,
    Shown,
    State,
    TrackedObject,
)
from drivermpc_ros.record import Setup
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.participants import largest_size, place
from drivermpc_ros.road.vehicle import Vehicle

_METHODS = ("observe", "observe_display", "step")


class NamedController:
    """A registered controller, whose faults end the run under its name."""

    def __init__(
        self, name: str, vehicle: Vehicle, junction: Junction, settings: Settings, /, **options: Any
    ) -> None:
        self._name = name
        self.inner = plugins.make("controller", name, _METHODS, vehicle, junction, settings, **options)
        self._as_plans = None if type(self.inner) is Agent else StrangerPlans(vehicle, junction, settings)
        self._takes_objects = self._as_plans is None or _takes_objects(self.inner.step)

    def observe(self, stamps: ArrayLike, speeds: ArrayLike) -> None:
        plugins.call("controller", self._name, self.inner.observe, stamps, speeds)

    def observe_display(self, shown: Shown) -> None:
        plugins.call("controller", self._name, self.inner.observe_display, shown)

    def step(
        self,
        time: float,
        state: State | None,
        plans: Iterable[News] = (),
        objects: Iterable[TrackedObject] = (),
    ) -> Decision:
        """A plug-in whose `step` has no `objects` gets the vehicles among them as plans, and is stopped
        while they are stale. Any plug-in gets those that are heard as plans.
        """
        if (as_plans := self._as_plans) is not None:
            news = list(plans)
            plans = [plan for plan in news if isinstance(plan, Plan)]
            plans += as_plans.of(time, state, news, () if self._takes_objects else objects)
        more = {"objects": objects} if self._takes_objects else {}
        decision: Decision = plugins.call(
            "controller", self._name, self.inner.step, time, state, plans, **more
        )
        if not (
            isinstance(decision, Decision)
            and isinstance(decision.advice, Advice)
            and isinstance(decision.plan, Plan | None)
            and isinstance(decision.diagnostics, Diagnostics)
        ):
            raise RunError(
                f"the controller {self._name!r} failed: `step` gave {decision!r:.80}, "
                "not a Decision of an Advice, a Plan or None, and Diagnostics"
            )
        if as_plans is not None and as_plans.blind and not self._takes_objects and state is not None:
            advice, plan = overruled(time, decision.plan, Halt(Reason.SENSOR_SILENT), state.speed)
            return Decision(advice, plan, decision.diagnostics)
        return decision


def _takes_objects(step: Any) -> bool:
    try:
        return "objects" in signature(step).parameters
    except (TypeError, ValueError):  # Compiled code may have no signature.
        return False


def make_agent(setup: Setup, spec: AgentSpec, epoch: float = 0.0) -> NamedController:
    """It learns who else takes part and by which route, but not where they are or who drives."""
    junction, scenario = setup.junction, setup.scenario
    others = [other for other in scenario.agents if other.id != spec.id and other.is_advised]
    # Whoever came earlier is still there, since listed vehicles stay until the run ends.
    expected = [
        Expected(place(other, junction), max(other.enters_at - spec.enters_at, 0.0)) for other in others
    ]
    return make_controller(
        setup,
        place(spec, junction),
        nominal_driver=spec.nominal_driver,
        profile=load_profile(spec.profile) if spec.profile else None,
        expected=expected,
        largest=largest_size(scenario),
        epoch=epoch,
    )


def make_occupant(setup: Setup, spec: AgentSpec, epoch: float = 0.0) -> NamedController | Unequipped:
    """The same, for a run in which a vehicle may have no controller."""
    return make_agent(setup, spec, epoch) if spec.is_advised else Unequipped()


def make_controller(setup: Setup, vehicle: Vehicle, **options: Any) -> NamedController:
    """The setup's controller for a vehicle. `options` are those of `Agent` that the setup does not give."""
    warm_up(setup.controller)
    given = {"safety_distance": setup.scenario.safety_distance, "seed": setup.seed, "nominal_driver": None}
    settings = setup.parameters.for_vehicle(vehicle.id)
    return NamedController(setup.controller, vehicle, setup.junction, settings, **(given | options))
