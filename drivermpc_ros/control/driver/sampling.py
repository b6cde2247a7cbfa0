"""The samples of each preset."""

from __future__ import annotations

from math import ceil, exp, sqrt
from statistics import NormalDist

import numpy as np

from drivermpc_ros.config.scenario import NominalDriver
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.driver.estimator import PASSING_TIME, Belief, DriverEstimator
from drivermpc_ros.control.mpc.prediction import Drivers, Prediction, predict
from drivermpc_ros.model.compiled import Matrix, Vector, kernel
from drivermpc_ros.model.history import Series

_LEARNING_TIME = 2.0
"""Seconds over which later advice makes up for an error in the estimated offset."""
_NOISE_STEPS = 64
"""The samples' noise repeats itself after this many steps, more than a horizon and the longest delay."""
_LEAST_OFFSET_RANGE = 0.4
"""m/s either side of the estimate, which the lasting offsets span even beyond the configured bounds."""


def nominal_drivers(settings: Settings, nominal: NominalDriver | None) -> Drivers:
    """`baseline`: one driver without an offset, by default from the middle of the bounds."""
    bounds, mpc = settings.driver, settings.mpc
    gain = nominal.gain if nominal else (bounds.min_gain + bounds.max_gain) / 2
    delay = nominal.delay if nominal else (bounds.min_delay + bounds.max_delay) / 2
    past = np.zeros((ceil(delay / mpc.period) + 1, 1))
    return Drivers(np.array([gain]), np.array([delay]), np.zeros((mpc.horizon, 1)), past)


def uniform_drivers(settings: Settings, rng: np.random.Generator) -> Drivers:
    """`paper`: fresh drivers from within the bounds, each with a fresh offset at every step."""
    bounds, mpc = settings.driver, settings.mpc
    draws = rng.random((3 + mpc.horizon + ceil(bounds.max_delay / mpc.period), mpc.scenarios))
    gain = bounds.min_gain + (bounds.max_gain - bounds.min_gain) * draws[0]
    delay = bounds.min_delay + (bounds.max_delay - bounds.min_delay) * draws[1]
    offsets = bounds.min_offset + (bounds.max_offset - bounds.min_offset) * draws[2:]
    return Drivers(gain, delay, offsets[: mpc.horizon], offsets[mpc.horizon :])


_Offsets = tuple[float, float, float, float, int]
"""The passing offset's standard deviation, the lasting one's least and most, the period and the horizon."""


class BeliefSampler:
    """`adaptive`: drivers from the belief.

    They are not drawn anew at each step. Each keeps its rank, such as the tenth slowest, and its noise is
    tied to absolute time. So the samples move only when the belief does, and the advice does not jitter.
    """

    def __init__(
        self, settings: Settings, estimator: DriverEstimator, advised: Series, rng: np.random.Generator
    ) -> None:
        mpc, bounds, self._estimator = settings.mpc, settings.driver, estimator
        self._offsets = (
            settings.adaptive.offset_noise,
            bounds.min_offset,
            bounds.max_offset,
            mpc.period,
            mpc.horizon,
        )
        self._mpc, self._advised, count = mpc, advised, mpc.scenarios
        even = (np.arange(count) + 0.5) / count
        normal = list(map(NormalDist().inv_cdf, even.tolist()))
        self._quantiles = np.array(
            [even, rng.permutation(even), rng.permutation(even), rng.permutation(normal)]
        )
        # Filtering in the frequency domain gives noise that wraps round without a seam.
        fade = exp(-settings.mpc.period / PASSING_TIME)
        response = sqrt(1 - fade**2) / (1 - fade * np.exp(-2j * np.pi * np.fft.rfftfreq(_NOISE_STEPS)))
        white = np.fft.rfft(rng.standard_normal((_NOISE_STEPS, count)), axis=0)
        noise = np.fft.irfft(white * response[:, None], axis=0)
        self._noise = np.ascontiguousarray(noise - noise.mean(axis=1, keepdims=True))

    def predict(self, time: float, position: float, unadvised: float, lead: float) -> Prediction:
        """From the filtered motion at `time`. The last two are as in `predict`."""
        known = self._estimator
        drawn = _draw(
            known.belief, known.gain_cell, known.misfit, self._quantiles, self._noise, self._offsets, time
        )
        start = np.array([known.acceleration, known.speed, position], float)
        return predict(Drivers(*drawn), self._mpc, time, start, known.speeds, self._advised, unadvised, lead)


@kernel
def _draw(
    belief: Belief,
    gain_cell: float,
    misfit: float,
    quantiles: Matrix,
    noise: Matrix,
    wanted: _Offsets,
    time: float,
) -> tuple[Vector, Vector, Matrix, Matrix]:
    """The fields of `Drivers`.

    `quantiles` is [4, K]: each sample's rank among the hypotheses, its place in the cells of gain and of
    delay, and its lasting offset in standard deviations. `noise` is [step, K], of unit variance.
    """
    gains, delays, _, weights, means, covariances = belief
    sigma, lowest, highest, period, horizon = wanted
    sigma, now = sigma * sqrt(max(misfit, 1.0)), round(time / period)
    count, flat = quantiles.shape[1], weights.ravel()
    gain, delay, lasting, passing = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    h, below = 0, flat[0]
    for k in range(count):
        while below < quantiles[0, k] and h < len(flat) - 1:
            h += 1
            below += flat[h]
        gain[k] = gains[h % len(gains)] + gain_cell * (quantiles[1, k] - 0.5)
        delay[k] = delays[h // len(gains)] + 2.0 * delays[0] * (quantiles[2, k] - 0.5)
        lasting[k] = means[2, h] + quantiles[3, k] * sqrt(max(covariances[2, 2, h], 0.0))
        passing[k] = means[3, h]
    mean = lasting.mean()
    # The bounds cut the normal tails, unless the driver is seen to be near or beyond them.
    for k in range(count):
        lasting[k] = min(
            max(lasting[k], min(lowest, mean - _LEAST_OFFSET_RANGE)), max(highest, mean + _LEAST_OFFSET_RANGE)
        )
    offsets, past = np.empty((horizon, count)), np.empty((len(delays) // 2 + 1, count))
    for n in range(-len(past), horizon):
        row, sample = offsets[n] if n >= 0 else past[-1 - n], noise[(now + n) % len(noise)]
        unlearnt = exp(-max(n, 0) * period / _LEARNING_TIME)
        left = exp(-max(n * period + delay[count // 2], 0.0) / PASSING_TIME)
        for k in range(count):
            row[k] = mean + unlearnt * (lasting[k] - mean) + left * passing[k] + sigma * sample[k]
    return gain, delay, offsets, past
