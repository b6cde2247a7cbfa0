"""From the state, and what was shown, to `Ego`."""

from __future__ import annotations

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.driver.compliance import Compliance
from drivermpc_ros.control.driver.estimator import DriverEstimator
from drivermpc_ros.control.driver.misses import Misses
from drivermpc_ros.control.ego.plausibility import Plausibility
from drivermpc_ros.control.ego.senses import Senses, carried_to, fault_of
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.steps import Command, Ego
from drivermpc_ros.messages import DriverEstimate, Reason, State

_LIKELY = 0.5
"""The driver is suspected of ignoring the advice once that is more likely than not."""


class EgoStage:
    """Remembers the belief about the driver, the recent misses, and the last state that was believed."""

    def __init__(self, settings: Settings, senses: Senses, profile: DriverEstimate | None) -> None:
        self._settings, self._senses = settings, senses
        self.belief = DriverEstimator(settings, profile)
        self._compliance, self._misses = Compliance(settings.driver), Misses(settings)
        self._plausibility = Plausibility()
        self._last: Ego | None = None

    def forget_position(self) -> None:
        """Positions are about to be measured along another route."""
        self._plausibility, self._last = Plausibility(), None

    def sense(self, time: float, state: State | None, told: Command, planned: Result | None) -> Ego | None:
        """`told` and `planned` are the last step's. None until the vehicle has once known where it is."""
        senses, belief, misses = self._senses, self.belief, self._misses
        misses.expect(planned)
        fault = fault_of(time, state, self._settings)
        if fault or state is None or (state := self._plausibility.check(state)) is None:
            return self._last and self._last._replace(
                time=time, fault=fault or Reason.STATE_STALE, shown=senses.shown
            )
        state = carried_to(time, state)
        belief.update(time, state, senses.advised)
        self._compliance.update(
            time, belief.speed, told.watched, told.binds and belief.unresponsive > _LIKELY
        )
        misses.check(time, state.position, state.position_margin)
        # A step's advice is on the display a period later, and the driver acts once a period.
        reaction = belief.long_delay + 2 * self._settings.mpc.period
        self._last = Ego(
            time,
            None,
            senses.shown,
            state,
            belief.speed,
            belief.acceleration,
            belief.estimate,
            reaction,
            self._compliance.ignored,
            misses.sizes,
        )
        return self._last
