"""The samples of each preset."""

from __future__ import annotations

from math import ceil, exp, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.scenario import NominalDriver
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.control.driver.estimator import PASSING_TIME, Belief, DriverEstimator
from drivermpc_ros.control.mpc.prediction import Drivers
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel

_LEARNING_TIME = 2.0
"""Seconds over which later advice makes up for an error in the estimated offset."""
_NOISE_STEPS = 256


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
    _stretch(draws[:1], bounds.min_gain, bounds.max_gain)
    _stretch(draws[1:2], bounds.min_delay, bounds.max_delay)
    _stretch(draws[2:], bounds.min_offset, bounds.max_offset)
    return Drivers(draws[0], draws[1], draws[2 : 2 + mpc.horizon], draws[2 + mpc.horizon :])


class _Offsets(NamedTuple):
    """The passing offset's standard deviation, the lasting one's bounds, and the steps to draw them for."""

    sigma: float
    lowest: float
    highest: float
    period: float
    horizon: int
    first_step: int


class BeliefSampler:
    """`adaptive`: drivers from the belief.

    They are not drawn anew at each step. Each keeps its rank, such as the tenth slowest, and its noise is
    tied to absolute time. So the samples move only when the belief does, and the advice does not jitter.
    """

    def __init__(self, settings: Settings, estimator: DriverEstimator, rng: np.random.Generator) -> None:
        self._settings, self._estimator = settings, estimator
        count = settings.mpc.scenarios
        even = (np.arange(count) + 0.5) / count
        normal = [NormalDist().inv_cdf(share) for share in even]
        self._quantiles = np.array(
            [even, rng.permutation(even), rng.permutation(even), rng.permutation(normal)]
        )
        # Filtering in the frequency domain gives noise that wraps round without a seam.
        fade = exp(-settings.mpc.period / PASSING_TIME)
        response = sqrt(1 - fade**2) / (1 - fade * np.exp(-2j * np.pi * np.fft.rfftfreq(_NOISE_STEPS)))
        white = np.fft.rfft(rng.standard_normal((_NOISE_STEPS, count)), axis=0)
        noise = np.fft.irfft(white * response[:, None], axis=0)
        self._noise = np.ascontiguousarray(noise - noise.mean(axis=1, keepdims=True))

    def draw(self, time: float) -> Drivers:
        estimator, mpc, bounds = self._estimator, self._settings.mpc, self._settings.driver
        sigma = self._settings.adaptive.offset_noise * sqrt(max(estimator.misfit, 1.0))
        offsets = _Offsets(
            sigma, bounds.min_offset, bounds.max_offset, mpc.period, mpc.horizon, round(time / mpc.period)
        )
        return Drivers(*_draw(estimator.belief, estimator.gain_cell, self._quantiles, self._noise, offsets))


@kernel
def _stretch(draws: Array, low: float, high: float) -> None:
    for i in range(draws.shape[0]):
        for k in range(draws.shape[1]):
            draws[i, k] = low + (high - low) * draws[i, k]


@kernel
def _draw(
    belief: Belief, gain_cell: float, quantiles: Array, noise: Array, wanted: _Offsets
) -> tuple[Array, Array, Array, Array]:
    """The fields of `Drivers`.

    `quantiles` is [4, K]: each sample's rank among the hypotheses, its place in the cells of gain and of
    delay, and its lasting offset in standard deviations. `noise` is [step, K], of unit variance.
    """
    gains, delays, _, weights, means, covariances = belief
    sigma, lowest, highest, period, horizon, now = wanted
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
        lasting[k] = min(max(lasting[k], min(lowest, mean - 0.4)), max(highest, mean + 0.4))
    offsets, past = np.empty((horizon, count)), np.empty((len(delays) // 2 + 1, count))
    for n in range(-len(past), horizon):
        row, sample = offsets[n] if n >= 0 else past[-1 - n], noise[(now + n) % len(noise)]
        unlearnt = exp(-max(n, 0) * period / _LEARNING_TIME)
        left = exp(-max(n * period + delay[count // 2], 0.0) / PASSING_TIME)
        for k in range(count):
            row[k] = mean + unlearnt * (lasting[k] - mean) + left * passing[k] + sigma * sample[k]
    return gain, delay, offsets, past
