"""Position intervals over time. An interval is an array [lower or upper end, step]."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.settings import Limits, Settings
from drivermpc_ros.messages import Array, Plan
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.history import interpolate
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.speeds import speed_profile

WHOLE = np.ones(1)
"""The shares with which all of an interval counts."""
_STANDING = np.zeros(0)
_AGE_DRIFT = 0.4
"""Metres by which each end of a plan moves out per second of age, and as much again per 3 s ahead."""
_OLDEST = 3.0


class Sent(NamedTuple):
    """A plan's points, and the speed profile that its sender follows after them; empty if it stands."""

    stamp: float
    centre: np.ndarray
    spread: np.ndarray
    step: float
    positions: Array
    times: Array


def spread_share(settings: Settings) -> Array:
    """The share of the uncertainty at each step from now that later advice can no longer make up for."""
    times = settings.mpc.period * np.arange(settings.mpc.horizon + 1.0)
    return np.minimum(settings.adaptive.recourse_time / np.maximum(times, 1e-9), 1.0) ** 1.5


def as_sent(plan: Plan, route: Route, limits: Limits) -> Sent:
    positions = times = _STANDING
    if plan.set_speed > 0:
        profile = speed_profile(route, round(plan.set_speed, 2), limits)
        positions, times = profile.positions, profile.times
    return Sent(float(plan.stamp), plan.centre, plan.spread, float(plan.step), positions, times)


@kernel
def align(sent: Sent, time: float, period: float, count: int, late: float, shares: Array) -> Array:
    """A plan's interval at `count` instants from `time`, widened for being `late` seconds late.

    Only `shares` of the interval's length count, instant by instant. Beyond its end the sender goes on at its
    set speed, slowing for curves.
    """
    stamp, centre, spread, step, positions, times = sent
    first, widening = time - stamp, _AGE_DRIFT * min(late, _OLDEST)
    interval, last = np.empty((2, count)), len(centre) - 1
    ended = interpolate(positions, times, centre[last]) if len(times) else 0.0
    for j in range(count):
        time = first + j * period
        i = min(max(int(time / step), 0), last - 1)
        share = time / step - i
        if share <= 1.0:
            middle = centre[i] + share * (centre[i + 1] - centre[i])
            length = spread[i] + max(share, 0.0) * (spread[i + 1] - spread[i])
        else:
            middle = interpolate(times, positions, ended + time - last * step) if len(times) else centre[last]
            length = spread[last]
        half = 0.5 * length * shares[min(j, len(shares) - 1)] + widening * (
            1.0 + min(max(time, 0.0), last * step) / 3.0
        )
        interval[0, j], interval[1, j] = middle - half, middle + half
    return interval


def aligned_interval(
    plan: Plan, route: Route, limits: Limits, time: float, period: float, count: int
) -> Array:
    """All of a plan's interval, as it was sent."""
    return align(as_sent(plan, route, limits), float(time), period, count, 0.0, WHOLE)


@kernel
def moving_interval(
    position: float, speed: float, slowest: float, fastest: float, top: float, times: Array
) -> Array:
    """Between two constant accelerations, without reversing or passing the speed `top`."""
    interval = np.empty((2, len(times)))
    for end, acceleration in enumerate((slowest, fastest)):
        final = speed if acceleration == 0.0 else 0.0 if acceleration < 0.0 else max(top, speed)
        changing = 0.0 if acceleration == 0.0 else (final - speed) / acceleration
        for j in range(len(times)):
            t = min(times[j], changing)
            interval[end, j] = position + speed * t + 0.5 * acceleration * t * t + final * (times[j] - t)
    return interval


@kernel
def time_to_pass(positions: np.ndarray, step: float, pace: float, line: float) -> float:
    """Seconds until a plan passes a line. After its end it goes on at `pace`."""
    for j in range(1, len(positions)):
        if positions[j] > max(line, positions[j - 1]):
            return step * (j - (positions[j] - line) / (positions[j] - positions[j - 1]))
    return step * (len(positions) - 1) + (line - positions[-1]) / pace if pace > 0 else np.inf


def passing_time(plan: Plan, position: float) -> float:
    """When the middle of a plan's interval passes a position."""
    return plan.stamp + time_to_pass(plan.centre, float(plan.step), float(plan.set_speed), position)
