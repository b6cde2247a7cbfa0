"""Builds one vehicle's controller from a run's setup, for the offline loop and the nodes alike."""

from __future__ import annotations

from drivermpc_ros.config.profile import load_profile
from drivermpc_ros.config.scenario import AgentSpec
from drivermpc_ros.control.agent import Agent
from drivermpc_ros.control.neighbours.absences import Expected
from drivermpc_ros.control.warm_up import warm_up
from drivermpc_ros.record import Setup
from drivermpc_ros.road.participants import largest_size, place


def make_agent(setup: Setup, spec: AgentSpec, epoch: float = 0.0) -> Agent:
    """It learns who else takes part and by which route, but not where they are or who drives."""
    warm_up(setup.controller)
    junction, scenario = setup.junction, setup.scenario
    others = [other for other in scenario.agents if other.id != spec.id]
    # Whoever came earlier is still there, since listed vehicles stay until the run ends.
    expected = [
        Expected(place(other, junction), max(other.enters_at - spec.enters_at, 0.0)) for other in others
    ]
    return Agent(
        place(spec, junction),
        junction,
        setup.parameters.for_vehicle(spec.id),
        controller=setup.controller,
        safety_distance=scenario.safety_distance,
        seed=setup.seed,
        nominal_driver=spec.nominal_driver,
        profile=load_profile(spec.profile) if spec.profile else None,
        expected=expected,
        largest=largest_size(scenario),
        epoch=epoch,
    )
