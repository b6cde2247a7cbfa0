"""A driver whose starts and stops are fitted to recordings of everyday driving.

The recordings are 11 hours of GNSS speeds from a travel survey in Chicago, published with NREL's FASTSim. A
start is a run of rising speeds from rest to 8 m/s or more, and a stop the same backwards. Each has a mean
rate: 8 m/s over the time between rest and 8 m/s. The tables are the percentiles of those rates.
"""

from __future__ import annotations

import numpy as np

from drivermpc_ros.messages import Shown
from drivermpc_ros.sim.drivers.interface import Pedals, Seat, View
from drivermpc_ros.sim.drivers.people import Attentive

PERCENTILES = (2, 10, 50, 90, 98)
STARTS = (0.50, 0.79, 1.52, 1.86, 1.94)
"""m/s², of 206 starts."""
STOPS = (0.52, 0.74, 1.53, 1.91, 1.98)
"""m/s², of 207 stops."""
_HALTED = 0.3
"""m/s, below which the recordings count as at rest."""


class Everyday(Attentive):
    """Draws a new rate for each start and stop. How numbers are followed is not in the recordings."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._start, self.traits["braking_onset"] = self._draw(STARTS), self._draw(STOPS)
        self._stands = False

    def drive(self, view: View) -> float | Pedals:
        if (stands := view.speed < _HALTED) and not self._stands:
            self._start, self.traits["braking_onset"] = self._draw(STARTS), self._draw(STOPS)
        self._stands = stands
        return super().drive(view)

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        wish = (shown.speed - speed) / self.traits["closing_time"]
        return min(wish, self._start) if wish > 0 else super().follow(view, shown, speed)

    def _draw(self, rates: tuple[float, ...]) -> float:
        return float(np.interp(self.rng.uniform(0.0, 100.0), PERCENTILES, rates))
