"""The design of the prestabilizing gain and of the number of scenarios, as in the paper's section III."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np

from drivermpc_ros.config.settings import DriverBounds, Mpc, Settings
from drivermpc_ros.messages import Array
from drivermpc_ros.model.stability import closed_loop, spectral_radius, stabilizing_interval

SETTLING_BANDS = (0.02, 0.05, 0.1)
_CELLS = 50
"""Drivers are taken at the centres of a grid with this many cells a side."""
_WATCHED_HORIZONS = 6


@dataclass(frozen=True)
class Design:
    """`radii` is [delay, gain]. `settled` gives the share of drivers for each of `SETTLING_BANDS`."""

    settings: Settings
    interval: tuple[float, float]
    gains: Array
    delays: Array
    radii: Array
    largest_radius: float
    settling_times: Array
    """[band, delay, gain], infinite for a driver who is not seen to settle."""

    @property
    def stable(self) -> bool:
        return self.interval[0] < self.settings.mpc.feedback_gain <= self.interval[1]

    @property
    def settled(self) -> dict[float, float]:
        mpc = self.settings.mpc
        shares = (self.settling_times <= mpc.horizon * mpc.period + 1e-9).mean(axis=(1, 2))
        return dict(zip(SETTLING_BANDS, shares.tolist(), strict=True))

    @property
    def decayed(self) -> dict[float, float]:
        """The share of drivers whose slowest mode shrinks to each band within the horizon."""
        reach = 1 / self.settings.mpc.horizon
        return {band: float((self.radii <= band**reach).mean()) for band in SETTLING_BANDS}


def scenarios_for(bound: float) -> int:
    """The least K with 1/(K+1) ≤ `bound`."""
    return max(ceil(1 / bound - 1e-9) - 1, 1)


def settling_times(gains: Array, delay: float, mpc: Mpc) -> Array:
    """When the speed last enters each band around its final value, after a step of δu. [band, gain]."""
    a, b = map(np.array, zip(*(closed_loop(float(gain), delay, mpc) for gain in gains), strict=True))
    steps = _WATCHED_HORIZONS * mpc.horizon
    state, errors = np.zeros_like(b), np.empty((steps, len(gains)))
    with np.errstate(over="ignore", invalid="ignore"):  # Unstable drivers may overflow.
        for step in range(steps):
            errors[step] = np.abs(
                state[:, 1] * (1 + mpc.feedback_gain) - 1
            )  # The final speed is 1/(1 + K_v).
            state = np.einsum("kij,kj->ki", a, state) + b
    outside = ~(errors <= np.array(SETTLING_BANDS)[:, None, None])
    settled_at = steps - np.argmax(outside[:, ::-1], axis=1)
    return np.where(settled_at < steps, settled_at * mpc.period, np.inf)


def _grid(bounds: DriverBounds) -> tuple[Array, Array]:
    centres = (np.arange(_CELLS) + 0.5) / _CELLS
    return (
        bounds.min_gain + centres * (bounds.max_gain - bounds.min_gain),
        bounds.min_delay + centres * (bounds.max_delay - bounds.min_delay),
    )


def design(settings: Settings) -> Design:
    bounds, mpc = settings.driver, settings.mpc
    gains, delays = _grid(bounds)
    radii = np.array(
        [[spectral_radius(gain, delay, mpc) for gain in gains.tolist()] for delay in delays.tolist()]
    )
    corners = [
        spectral_radius(gain, delay, mpc)
        for gain in (bounds.min_gain, bounds.max_gain)
        for delay in (bounds.min_delay, bounds.max_delay)
    ]
    times = np.stack([settling_times(gains, delay, mpc) for delay in delays.tolist()], axis=1)
    times[:, radii >= 1.0] = np.inf
    interval = stabilizing_interval(bounds, mpc)
    return Design(settings, interval, gains, delays, radii, max(float(radii.max()), *corners), times)
