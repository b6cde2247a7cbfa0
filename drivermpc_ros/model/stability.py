"""The prestabilizing gain K_v. The advice is u = −K_v·v + δu."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from drivermpc_ros.config.settings import DriverBounds, Mpc, Settings
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import Array
from drivermpc_ros.model.driver import state_space


def closed_loop(gain: float, delay: float, mpc: Mpc) -> tuple[Array, Array]:
    """A + B·K and B of the prestabilized driver and vehicle, without the position state."""
    a, b = state_space(gain, delay, mpc.period, mpc.drivetrain_lag)
    a[:, 1] -= mpc.feedback_gain * b
    kept = np.delete(np.arange(len(b)), 2)
    return a[np.ix_(kept, kept)], b[kept]


def spectral_radius(gain: float, delay: float, mpc: Mpc) -> float:
    return float(np.abs(np.linalg.eigvals(closed_loop(gain, delay, mpc)[0])).max())


@lru_cache(maxsize=16)
def _stabilizes(bounds: DriverBounds, mpc: Mpc) -> bool:
    """The highest gain is the first to go unstable. So is the longest delay, but for the sampling."""
    delays = np.linspace(bounds.min_delay, bounds.max_delay, 9)
    return all(spectral_radius(bounds.max_gain, float(delay), mpc) < 1.0 - 1e-12 for delay in delays)


def stabilizing_interval(bounds: DriverBounds, mpc: Mpc) -> tuple[float, float]:
    """The open interval of K_v that leaves every driver stable.

    The loop gain is gain × (1 + K_v), so the lower end is −1 for any driver.
    """

    def works(feedback_gain: float) -> bool:
        return _stabilizes(bounds, mpc.model_copy(update={"feedback_gain": feedback_gain}))

    low, high = -1.0, 0.0
    while works(high):
        if high > 1e3:
            return -1.0, np.inf
        low, high = high, 2 * high + 1
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (middle, high) if works(middle) else (low, middle)
    return -1.0, low


def check_feedback_gain(settings: Settings) -> None:
    """Refuse a K_v that leaves some driver within the bounds unstable."""
    if not _stabilizes(settings.driver, settings.mpc):
        low, high = stabilizing_interval(settings.driver, settings.mpc)
        raise InputError(
            f"{settings.mpc.feedback_gain:g} leaves drivers with a gain up to "
            f"{settings.driver.max_gain:g} 1/s and a delay up to {settings.driver.max_delay:g} s unstable; "
            f"choose it between {low:g} and {np.floor(high * 100) / 100:g}"
        )
