"""What the problems of all presets share: the paper's bounds, the prices of slack, and the set speeds."""

from __future__ import annotations

import numpy as np

from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.prediction import ACCELERATION, AIM, POSITION, SIGNALS, SPEED
from drivermpc_ros.control.own import Own
from drivermpc_ros.model.compiled import Matrix, Vector, kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.speeds import POSITIONS, SPEEDS, TIMES

_PICK_UP = 1.0
"""m/s² at which a vehicle without a plan is expected to get to its set speed."""
_NOTICEABLE = 0.5
"""m/s by which a curve must lower the set speed, a quarter of the horizon ahead, to be mentioned."""


class Frame:
    """`lower` and `upper` are (5, N), and `prices` (5,), as `Problem` has them."""

    def __init__(self, own: Own) -> None:
        self._own, settings = own, own.settings
        self.lower, self.upper = (np.full((SIGNALS, settings.mpc.horizon), end) for end in (-np.inf, np.inf))
        self.lower[ACCELERATION] = settings.limits.min_acceleration
        self.upper[ACCELERATION] = settings.limits.max_acceleration
        self.lower[[SPEED, AIM]], self.upper[[SPEED, AIM]] = 0.0, own.top_speed
        self.prices = np.full(SIGNALS, settings.weights.state_slack)
        self.prices[POSITION], self.prices[AIM] = settings.weights.safety_slack, np.inf

    def expected(
        self, position: float, speed: float, last: Result | None
    ) -> tuple[Vector, Vector, Vector, bool]:
        """The likely position and speed at each stage, the set speed there, and whether a curve lowers it."""
        own = self._own
        least, most = (last.solution.least, last.solution.most) if last else (self.lower, self.upper)
        return _expected(
            position, speed, last.age + 1 if last else 0, least, most, own.profile.table, own.period
        )


@kernel
def _expected(
    position: float, speed: float, steps: int, least: Matrix, most: Matrix, profile: Matrix, period: float
) -> tuple[Vector, Vector, Vector, bool]:
    """The middle of the plan of `steps` ago, moved to start from `position`; or with 0, the profile."""
    horizon, cruise = least.shape[1], profile[SPEEDS, 0]
    along, profile_speeds, times = profile[POSITIONS], profile[SPEEDS], profile[TIMES]
    positions, speeds, set_speeds = np.empty(horizon), np.empty(horizon), np.empty(horizon)
    middle, now = (least[POSITION] + most[POSITION]) / 2, interpolate(along, times, position)
    for n in range(horizon):
        stage, ahead = min(n + steps, horizon - 1), (n + 1) * period
        if steps:
            beyond = (n + steps - stage) * (middle[-1] - middle[-2])
            positions[n] = position + middle[stage] + beyond - middle[steps - 1]
            speeds[n] = max(0.5 * (least[SPEED, stage] + most[SPEED, stage]), 0.0)
        else:
            positions[n] = interpolate(times, along, now + ahead)
            speeds[n] = min(speed + _PICK_UP * ahead, max(cruise, speed))
        set_speeds[n] = interpolate(along, profile_speeds, positions[n])
    return positions, speeds, set_speeds, set_speeds[horizon // 4] < cruise - _NOTICEABLE
