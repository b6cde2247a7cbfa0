"""Learns the driver from the measured motion and the advice that was shown.

A grid of hypotheses covers gain and delay. Given those, the model is linear, so each hypothesis runs a
Kalman filter over (acceleration, speed, lasting offset, passing offset) and is weighed by how well it
predicts the measurements. Some weight always flows back to the prior, and more when nothing fits.
"""

from __future__ import annotations

from math import ceil, exp, isfinite, sqrt

import numpy as np

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import DriverEstimate, State
from drivermpc_ros.model.compiled import Cube, Matrix, Vector, kernel, kernel_part
from drivermpc_ros.model.drivetrain import lag_integrals
from drivermpc_ros.model.history import Series, held, interpolate

PASSING_TIME = 1.5
"""Correlation time of the passing offset, in seconds."""

_A, _V, _LASTING, _PASSING = range(4)
_OUTSIDE = 0.002
"""Prior weight of a hypothesis beyond the configured bounds, against 1 within them."""
_CHANGE_RATE = 0.004
"""Chance per second that the driver has changed, while the belief fits."""
_FITTING = 2.0
"""A misfit up to this is chance. What lies beyond it is the doubt."""
_MOST_DOUBT = 2.0
"""More would wipe out the belief at one jolt."""
_DOUBTED_CHANGE_RATE = 0.1
"""Chance per second that each unit of doubt adds, so that a new driver is found within about 10 s."""
_MISFIT_TIME = 1.5
"""Seconds over which the misfit is averaged: about one reaction."""
_LARGEST_SURPRISE = 16.0
"""A measurement counts towards the misfit as at most four standard deviations off."""
_ROLLING = 0.5
"""m/s. Below this the brakes hold the vehicle, and its motion says nothing of the driver."""
_LONGEST_GAP = 2.0
"""Seconds between two states, beyond which the filtered motion is of no more use."""
_TYPICAL_GAIN = 0.5
"""1/s, by which an error in the measured speed becomes one in the demand."""
_DEMAND_NOISE = 0.05
"""m/s² by which a driver's demand strays from the law."""
_UNKNOWN_DEMAND = 1.5
"""m/s², the deviation of the demand while no speed is shown: ordinary braking."""
_OFFSET_WALK = 0.025
"""Random walk of the lasting offset, in m/s per √s."""
_LEAST_SIGMA = 0.025
"""In m/s and m/s². An exact sensor would let the grid's coarseness rule out every hypothesis."""
_BEYOND_BOUNDS = 0.3
"""m/s. A driver further off than this does not follow the advice. To learn that as an offset winds it up."""


Belief = tuple[Vector, Vector, Matrix, Matrix, Matrix, Cube]
"""Gains, delays, prior, weights, means and covariances. Kernels change the last three in place.

There are H hypotheses, one for each delay and gain, with h = delay's index · len(gains) + gain's. The prior
and the weights are [delay, gain] and sum to 1. The means are [4, H] and the covariances [4, 4, H], of
acceleration, speed, lasting offset and passing offset.
"""

_Model = tuple[float, float, float, float, float]
"""The drivetrain's lag, the passing offset's deviation, and the lasting one's variance, least and most."""

_Measurement = tuple[float, float, float, float]
"""Acceleration, NaN where it is not measured, and speed, each followed by its standard deviation."""


class DriverEstimator:
    """`weights` is [delay, gain]. `speeds` is the filtered speed at each update.

    An update gives `acceleration`, `speed`, `estimate` and `long_delay`, the delay's 98th percentile.
    """

    def __init__(self, settings: Settings, profile: DriverEstimate | None = None) -> None:
        self._period = settings.mpc.period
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
        self.weights: Matrix = self._prior.copy()
        self.means = np.zeros((4, self.weights.size))
        self.covariances = np.zeros((4, 4, self.weights.size))
        offset_variance = max((bounds.max_offset - bounds.min_offset) ** 2 / 12, 1e-4)
        offset_range = bounds.min_offset - _BEYOND_BOUNDS, bounds.max_offset + _BEYOND_BOUNDS
        self.means[_LASTING] = (bounds.min_offset + bounds.max_offset) / 2
        self.covariances[_LASTING, _LASTING] = offset_variance
        self._model = (
            settings.mpc.drivetrain_lag,
            settings.adaptive.offset_noise,
            offset_variance,
            *offset_range,
        )
        self.covariances[_PASSING, _PASSING] = settings.adaptive.offset_noise**2
        if profile is not None:
            self._start_from(profile)
        self.belief = self.gains, self.delays, self._prior, self.weights, self.means, self.covariances
        self.speeds = Series()
        self.misfit = 1.0
        """Recent squared prediction error, in units of what the belief expects."""
        self._time = self._unguided_until = -np.inf
        self._longest_delay = float(self.delays[-1])
        self._guided = False

    @property
    def unresponsive(self) -> float:
        """The belief that the driver is slower or weaker than the bounds allow."""
        return float(np.vdot(self.weights, self._sluggish))

    def update(self, time: float, state: State, shown: Series) -> None:
        """Take in the state at `time`. `shown` is NaN wherever the display gave no speed."""
        displayed, period = shown.rows, self._period
        following = len(displayed) > 0 and isfinite(displayed[-1, 1])
        self._guided = self._guided or following
        if self._guided and (not following or state.speed < _ROLLING):
            self._unguided_until = time + self._longest_delay + period
        span, self._time = time - self._time, time
        if not 0.0 < span < _LONGEST_GAP:
            self._restart(state)
            span = 0.0
        learns = time > self._unguided_until and abs(span - period) < 0.5 * period
        measured = state.acceleration, state.acceleration_sigma, state.speed, state.speed_sigma
        self.misfit, self.acceleration, self.speed, self.long_delay, *moments = _update(
            self.belief, self._model, self.speeds.rows, displayed, measured, time, span, learns, self.misfit
        )
        self.estimate = DriverEstimate(*moments)
        self.speeds.append(time, self.speed)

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
def _update(
    belief: Belief,
    model: _Model,
    speeds: Matrix,
    shown: Matrix,
    measured: _Measurement,
    time: float,
    span: float,
    learns: bool,
    misfit: float,
) -> tuple[float, ...]:
    """One step of every hypothesis, `span` seconds after the last. Gives the new misfit, then `_moments`.

    Unless it `learns`, the driver's demand is unknown and the weights stay.
    """
    gains, delays, prior, weights, x, p = belief
    lag, passing_sigma, offset_variance, lowest, highest = model
    acceleration, acceleration_sigma, speed, speed_sigma = measured
    doubt = min(max(misfit - _FITTING, 0.0), _MOST_DOUBT)
    change = (_CHANGE_RATE + _DOUBTED_CHANGE_RATE * doubt) * span if learns else 0.0
    walk = _OFFSET_WALK**2 * span + doubt * change * offset_variance if learns else 0.0
    demand_variance = _DEMAND_NOISE**2 * max(misfit, 1.0) + (_TYPICAL_GAIN * speed_sigma) ** 2
    count = weights.size
    coupling, demand, noise = np.zeros(count), np.zeros(count), np.full(count, _UNKNOWN_DEMAND**2)
    if learns:
        for d in range(len(delays)):
            then = time - span - delays[d]
            error = held(shown[:, 0], shown[:, 1], then) - interpolate(speeds[:, 0], speeds[:, 1], then)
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
    _measure(x, p, _V, speed, max(speed_sigma, _LEAST_SIGMA), squares, variances)
    if np.isfinite(acceleration + acceleration_sigma):
        _measure(x, p, _A, acceleration, max(acceleration_sigma, _LEAST_SIGMA), squares, variances)
    if not learns:
        return (misfit, *_moments(belief))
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
    misfit += min(span / _MISFIT_TIME, 1.0) * (min(surprise, _LARGEST_SURPRISE) - misfit)
    return (misfit, *_moments(belief))


@kernel_part
def _propagate(
    rows: tuple[Vector, Vector, Vector, Vector],
    coupling: Vector,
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
    x: Matrix, p: Cube, row: int, value: float, sigma: float, squares: Vector, variances: Vector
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


@kernel_part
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
        max(v, 0.0),
        long_delay,
        gain,
        sqrt(max(gain_2 - gain**2, 0.0) + gain_cell**2 / 12),
        delay,
        sqrt(max(delay_2 - delay**2, 0.0) + cell**2 / 12),
        offset,
        sqrt(max(offset_2 - offset**2, 0.0)),
    )
