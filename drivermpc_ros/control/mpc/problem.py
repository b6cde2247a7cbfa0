"""One control step's optimal control problem, and its solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.config.settings import Weights
from drivermpc_ros.control.mpc.prediction import POSITION, REACH, Prediction
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Vector

BEHIND, AHEAD = 0, 1
"""The two ways past another vehicle."""
BOUNDED = (POSITION, POSITION, REACH, REACH)
"""The signal that each row of a region bounds. Even rows hold BEHIND, and odd ones AHEAD."""

Cost = tuple[float, float, float, float, Vector, float]
"""What kernels take of the cost: Q, R, S_a, S_Δa, the set speeds and the last advice."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Choose N corrections δu for K sampled drivers.

        minimise    the samples' mean cost + Σ prices[i]·slack[i, n]² + Σ penalties[c, side of c]
        subject to  lower[i, n] − slack ≤ x[i, n, k] ≤ upper[i, n] + slack     for each signal i
                    s[n, k] ≤ regions[c, BEHIND, n] + slack  at every stage n,
                 or s[n, k] ≥ regions[c, AHEAD, n] − slack   at every stage n,  for each conflict c

    The choice of a side is what makes the problem non-convex. `condense` gives the cost.

    prediction   the sampled systems, which give x from δu
    set_speeds   (N,), the speed wanted at each stage
    last_advice  the advice before this step, from which the first change counts
    lower, upper (5, N); each side of each entry has one slack, which all samples share
    prices       (5,); infinity makes a signal's bounds hard
    regions      (C, 2, N), where each conflict's forbidden region begins and ends; or (C, 4, N),
                 with the same for the signal REACH, which the chosen side must keep to as well
    penalties    (C, 2); infinity rules a side out
    shares       (5, N) or None. With them, x is the samples' mean plus only that share of each one's
                 departure from it. The rest is left to later steps, which will have seen the departure begin.
    """

    prediction: Prediction
    weights: Weights
    set_speeds: Array
    last_advice: float
    lower: Array
    upper: Array
    prices: Array
    regions: Array
    penalties: Array
    shares: Array | None = None

    @property
    def cost(self) -> Cost:
        w = self.weights
        return (
            w.speed,
            w.advice_change,
            w.acceleration,
            w.acceleration_change,
            self.set_speeds,
            self.last_advice,
        )

    def bounded_values(self, corrections: Array) -> Array:
        """What the bounds apply to, [signal, stage, sample]."""
        values = self.prediction.rollout(corrections)
        if self.shares is None:
            return values
        mean = values.mean(axis=2, keepdims=True)
        return np.asarray(mean + self.shares[:, :, None] * (values - mean))

    def bounds_for(self, sides: NDArray[np.int64]) -> tuple[Array, Array]:
        """`lower` and `upper` of the convex problem that one crossing order leaves."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for region, side in zip(self.regions, sides, strict=True):
            for row in range(side, len(region), 2):
                if side == BEHIND:
                    np.minimum(upper[BOUNDED[row]], region[row], out=upper[BOUNDED[row]])
                else:
                    np.maximum(lower[BOUNDED[row]], region[row], out=lower[BOUNDED[row]])
        return lower, upper


class Solution(NamedTuple):
    """The best δu found.

    `least` and `most` are each signal's extremes over the samples, [signal, stage]. `shortfalls` is how
    far the worst sample passes each conflict's bound on its chosen side; it is negative with room left.
    `active` lists the bounds with a multiplier, as flat indices into [upper or lower, signal, stage].
    """

    corrections: Array
    cost: float
    sides: NDArray[np.int64]
    shortfalls: Array
    least: Array
    most: Array
    active: NDArray[np.int64]
    solves: int
