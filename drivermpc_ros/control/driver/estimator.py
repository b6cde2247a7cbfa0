"""Learns the driver from the measured motion and the advice that was shown.

A grid of hypotheses covers gain and delay. Given those, the model is linear, so each hypothesis runs a
Kalman filter over (acceleration, speed, lasting offset, passing offset) and is weighed by how well it
predicts the measurements. Some weight always flows back to the prior, and more when nothing fits.
"""

from __future__ import annotations

from math import ceil, exp, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Array, DriverEstimate, State
from drivermpc_ros.model.compiled import kernel, kernel_part
from drivermpc_ros.model.drivetrain import lag_integrals
from drivermpc_ros.model.history import Samples, Series, held, interpolate

PASSING_TIME = 1.5
"""Correlation time of the passing offset, in seconds."""

_A, _V, _LASTING, _PASSING = range(4)
_OUTSIDE = 0.002
"""Prior weight of a hypothesis beyond the configured bounds, against 1 within them."""
_CHANGE_RATE = 0.004
"""Chance per second that the driver has changed, while the belief fits."""
_DEMAND_NOISE = 0.05
_UNKNOWN_DEMAND = 1.5
_OFFSET_WALK = 0.025
"""Random walk of the lasting offset, in m/s per √s."""
_LEAST_SIGMA = 0.025
_BEYOND_BOUNDS = 0.3
"""m/s. A driver further off than this does not follow the advice. To learn that as an offset winds it up."""


class Belief(NamedTuple):
    """H hypotheses, one for each delay and gain, with hypothesis h = delay's index · len(gains) + gain's.

    `weights` and `prior` are [delay, gain] and sum to 1. `means` is [4, H] and `covariances` [4, 4, H], of
    acceleration, speed, lasting offset and passing offset. Kernels change the arrays in place.
    """

    gains: Array
    delays: Array
    prior: Array
    weights: Array
    means: Array
    covariances: Array


class _Transition(NamedTuple):
    """From one update to the next, `span` seconds later at `time`.

    `change` is the chance that the driver has changed, `walk` the variance added to the lasting offset, and
    `demand_variance` that of the demand about the driver's law. Unless it `learns`, the demand is unknown.
    The lasting offset that it learns stays between `lowest` and `highest`.
    """

    time: float
    span: float
    lag: float
    learns: bool
    change: float
    walk: float
    passing_sigma: float
    demand_variance: float
    lowest: float
    highest: float


class _Measurement(NamedTuple):
    """`acceleration` is NaN where it is not measured."""

    acceleration: float
    acceleration_sigma: float
    speed: float
    speed_sigma: float


class DriverEstimator:
    """`weights` is [delay, gain]. `speeds` is the filtered speed at each update."""

    def __init__(self, settings: Settings, profile: DriverEstimate | None = None) -> None:
        self._settings = settings
        bounds, cell = settings.driver, settings.mpc.period / 2
        # Delay cells nest in the control period, since the step at which advice acts jumps at its multiples.
        self.gain_cell = (bounds.max_gain - bounds.min_gain) / 8
        self.delays = (np.arange(ceil(max(1.4 * bounds.max_delay, 0.5) / cell)) + 0.5) * cell
        within = bounds.min_gain + (np.arange(8) + 0.5) * self.gain_cell
        self.gains = np.array(
            [*(bounds.min_gain * np.array([0.5, 0.7, 0.9])), *within, 1.1 * bounds.max_gain]
        )
        in_bounds = np.outer(
            (self.delays >= bounds.min_delay - cell / 2)
            & (self.delays < max(bounds.max_delay, bounds.min_delay + cell)),
            (self.gains >= bounds.min_gain) & (self.gains <= bounds.max_gain),
        )
        self._sluggish = (
            np.logical_or.outer(self.delays > bounds.max_delay, self.gains < bounds.min_gain) * 1.0
        )
        self._prior = np.where(in_bounds, 1.0, _OUTSIDE)
        self._prior /= self._prior.sum()
        self.weights: Array = self._prior.copy()
        self.means = np.zeros((4, self.weights.size))
        self.covariances = np.zeros((4, 4, self.weights.size))
        self._offset_variance = max((bounds.max_offset - bounds.min_offset) ** 2 / 12, 1e-4)
        self._offset_range = bounds.min_offset - _BEYOND_BOUNDS, bounds.max_offset + _BEYOND_BOUNDS
        self.means[_LASTING] = (bounds.min_offset + bounds.max_offset) / 2
        self.covariances[_LASTING, _LASTING] = self._offset_variance
        self.covariances[_PASSING, _PASSING] = settings.adaptive.offset_noise**2
        if profile is not None:
            self._start_from(profile)
        self.belief = Belief(self.gains, self.delays, self._prior, self.weights, self.means, self.covariances)
        self.speeds = Series()
        self.misfit = 1.0
        """Recent squared prediction error, in units of what the belief expects."""
        self._time = self._unguided_until = -np.inf
        self._longest_delay = float(self.delays[-1])
        self._guided = False
        self._summarise()

    @property
    def unresponsive(self) -> float:
        """The belief that the driver is slower or weaker than the bounds allow."""
        return float(np.vdot(self.weights, self._sluggish))

    def update(self, time: float, state: State, shown: Series) -> None:
        """Take in the state at `time`. `shown` is NaN wherever the display gave no speed."""
        mpc, adaptive = self._settings.mpc, self._settings.adaptive
        displayed = shown.samples
        following = len(shown) > 0 and isfinite(displayed.values[-1])
        self._guided = self._guided or following
        if self._guided and (not following or state.speed < 0.5):
            self._unguided_until = time + self._longest_delay + mpc.period
        span = time - self._time
        if not 0.0 < span < 2.0:
            self._restart(state)
            span = 0.0
        learns = time > self._unguided_until and abs(span - mpc.period) < 0.5 * mpc.period
        doubt = min(max(self.misfit - 2.0, 0.0), 2.0)
        change = (_CHANGE_RATE + 0.1 * doubt) * span if learns else 0.0
        transition = _Transition(
            float(time),
            float(span),
            mpc.drivetrain_lag,
            bool(learns),
            change,
            (_OFFSET_WALK**2 * span + doubt * change * self._offset_variance) if learns else 0.0,
            adaptive.offset_noise,
            _DEMAND_NOISE**2 * max(self.misfit, 1.0) + 0.25 * state.speed_sigma**2,
            *self._offset_range,
        )
        measured = _Measurement(
            float(state.acceleration),
            float(max(state.acceleration_sigma, _LEAST_SIGMA)),
            float(state.speed),
            float(max(state.speed_sigma, _LEAST_SIGMA)),
        )
        surprise = _filter(self.belief, self.speeds.samples, displayed, transition, measured)
        if learns:
            self.misfit += min(span / 1.5, 1.0) * (min(surprise, 16.0) - self.misfit)
        self._time = time
        self._summarise()
        self.speeds.append(time, self.speed)

    def _summarise(self) -> None:
        a, v, self.long_delay, *moments = _moments(self.belief)
        self.acceleration, self.speed = a, max(v, 0.0)
        self.estimate = DriverEstimate(*moments)

    def _restart(self, state: State) -> None:
        self.means[_A], self.means[_V] = 0.0, state.speed
        self.covariances[:_LASTING] = self.covariances[:, :_LASTING] = 0.0
        measured = isfinite(state.acceleration)
        self.covariances[_A, _A], self.covariances[_V, _V] = (4.0 if measured else 0.1), 1.0
        self.speeds.append(state.stamp, state.speed)

    def _start_from(self, profile: DriverEstimate) -> None:
        """People differ from day to day, and the profile may be someone else's: keep room for both."""
        delay = (self.delays - profile.delay) / max(profile.delay_sigma, 0.15)
        gain = (self.gains - profile.gain) / max(profile.gain_sigma, 0.08)
        near = np.exp(-0.5 * np.add.outer(delay**2, gain**2)) + 1e-300
        self.weights = 0.98 * near / near.sum() + 0.02 * self._prior
        self.means[_LASTING] = profile.offset
        self.covariances[_LASTING, _LASTING] = max(profile.offset_sigma, 0.2) ** 2


@kernel
def _filter(
    belief: Belief, speeds: Samples, shown: Samples, step: _Transition, measured: _Measurement
) -> float:
    """One step of every hypothesis. Returns the belief's mean squared innovation per measurement."""
    gains, delays, prior, weights, x, p = belief
    time, span, lag, learns, change, walk, passing_sigma, demand_variance, lowest, highest = step
    acceleration, acceleration_sigma, speed, speed_sigma = measured
    count = weights.size
    coupling, demand, noise = np.zeros(count), np.zeros(count), np.full(count, _UNKNOWN_DEMAND**2)
    if learns:
        for d in range(len(delays)):
            then = time - span - delays[d]
            error = held(shown.stamps, shown.values, then) - interpolate(speeds.stamps, speeds.values, then)
            for g in range(len(gains)):
                h = d * len(gains) + g
                noise[h] = demand_variance
                if not np.isnan(error):  # Before the first advice, drivers hold their speed.
                    coupling[h] = gains[g]
                    demand[h] = gains[g] * (error + x[_LASTING, h] + x[_PASSING, h])
                    noise[h] += (0.05 * demand[h]) ** 2  # The grid's gains are that coarse.
    to_a, to_v, _ = lag_integrals(span, lag)
    fade = exp(-span / PASSING_TIME)
    for h in range(count):
        x[_V, h] += lag * to_a * x[_A, h] + to_v * demand[h]
        x[_A, h] += to_a * (demand[h] - x[_A, h])
        x[_PASSING, h] *= fade
    for i in range(4):  # P ← F·P·Fᵀ: first on the rows, then on the columns.
        _propagate((p[_A, i], p[_V, i], p[_LASTING, i], p[_PASSING, i]), coupling, to_a, to_v, lag, fade)
    for i in range(4):
        _propagate((p[i, _A], p[i, _V], p[i, _LASTING], p[i, _PASSING]), coupling, to_a, to_v, lag, fade)
    for h in range(count):
        p[_A, _A, h] += to_a * to_a * noise[h]
        p[_A, _V, h] += to_a * to_v * noise[h]
        p[_V, _A, h] += to_a * to_v * noise[h]
        p[_V, _V, h] += to_v * to_v * noise[h]
        p[_LASTING, _LASTING, h] += walk
        p[_PASSING, _PASSING, h] += passing_sigma**2 * (1.0 - fade * fade)
    squares, variances = np.zeros(count), np.ones(count)
    _measure(x, p, _V, speed, speed_sigma, squares, variances)
    if np.isfinite(acceleration + acceleration_sigma):
        _measure(x, p, _A, acceleration, acceleration_sigma, squares, variances)
    if not learns:
        return 1.0
    flat, first, total, surprise = weights.ravel(), prior.ravel(), 0.0, 0.0
    for h in range(count):
        # Student's t with about 8 degrees of freedom, so that one jolt does not wipe out the truth.
        tail = 1.0 + squares[h] / 8
        flat[h] = ((1.0 - change) * flat[h] + change * first[h]) / (
            sqrt(variances[h]) * tail * tail * tail * tail * tail
        )
        total += flat[h]
    for h in range(count):
        flat[h] = flat[h] / total if total > 0.0 else first[h]
        surprise += flat[h] * squares[h]
        x[_LASTING, h] = min(max(x[_LASTING, h], lowest), highest)
    return surprise


@kernel_part
def _propagate(
    rows: tuple[Array, Array, Array, Array],
    coupling: Array,
    to_a: float,
    to_v: float,
    lag: float,
    fade: float,
) -> None:
    """Multiply four rows, each [H], by every hypothesis's transition matrix F."""
    a, v, lasting, passing = rows
    for h in range(len(a)):
        demand = coupling[h] * (lasting[h] + passing[h])
        v[h] += lag * to_a * a[h] + to_v * demand
        a[h] += to_a * (demand - a[h])
        passing[h] *= fade


@kernel_part
def _measure(
    x: Array, p: Array, row: int, value: float, sigma: float, squares: Array, variances: Array
) -> None:
    count = len(squares)
    shared, innovation, scale = p[row].copy(), np.empty(count), np.empty(count)
    for h in range(count):
        innovation[h], scale[h] = value - x[row, h], 1.0 / (shared[row, h] + sigma * sigma)
    for h in range(count):
        squares[h] += innovation[h] ** 2 * scale[h]
        variances[h] /= scale[h]
    for i in range(4):
        for h in range(count):
            x[i, h] += shared[i, h] * scale[h] * innovation[h]
        for j in range(4):
            for h in range(count):
                p[i, j, h] -= shared[i, h] * shared[j, h] * scale[h]


@kernel
def _moments(belief: Belief) -> tuple[float, ...]:
    """Acceleration, speed, the delay's 98th percentile, then the fields of `DriverEstimate`."""
    gains, delays, _, weights, x, p = belief
    a = v = gain = gain_2 = delay = delay_2 = offset = offset_2 = below = 0.0
    cell, long_delay = 2.0 * delays[0], 0.0
    for d in range(len(delays)):
        if below < 0.98:
            long_delay = delays[d] + cell / 2
        for g in range(len(gains)):
            h, w = d * len(gains) + g, weights[d, g]
            below += w
            a, v = a + w * x[_A, h], v + w * x[_V, h]
            gain, gain_2 = gain + w * gains[g], gain_2 + w * gains[g] ** 2
            delay, delay_2 = delay + w * delays[d], delay_2 + w * delays[d] ** 2
            offset, offset_2 = (
                offset + w * x[_LASTING, h],
                offset_2 + w * (x[_LASTING, h] ** 2 + p[_LASTING, _LASTING, h]),
            )
    gain_cell = gains[4] - gains[3]
    return (
        a,
        v,
        long_delay,
        gain,
        sqrt(max(gain_2 - gain**2, 0.0) + gain_cell**2 / 12),
        delay,
        sqrt(max(delay_2 - delay**2, 0.0) + cell**2 / 12),
        offset,
        sqrt(max(offset_2 - offset**2, 0.0)),
    )
