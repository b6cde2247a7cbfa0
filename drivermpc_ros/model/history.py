"""The recent past of a signal, which a delayed driver still reacts to."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Matrix, Vector, kernel, kernel_part

MEMORY = 8.0
"""Seconds kept: the longest delay that settings allow, and the estimator's reach beyond it."""


class Series:
    """Samples in order of time. One that is not newer than the last is ignored."""

    def __init__(self) -> None:
        self._data = np.empty((1024, 2))
        self._size, self._newest = 0, -np.inf

    def __len__(self) -> int:
        return self._size

    @property
    def stamps(self) -> Array:
        return self._data[: self._size, 0]

    @property
    def values(self) -> Array:
        return self._data[: self._size, 1]

    @property
    def rows(self) -> Matrix:
        """A stamp and a value in each row, as kernels take a series."""
        return self._data[: self._size]

    def append(self, stamp: float, value: float) -> None:
        """Add one sample. One with the last sample's stamp replaces it."""
        if stamp > self._newest:
            if self._size == len(self._data):
                self._make_room(1)
            self._data[self._size, 0], self._size, self._newest = stamp, self._size + 1, stamp
        if stamp == self._newest:
            self._data[self._size - 1, 1] = value

    def extend(self, stamps: ArrayLike, values: ArrayLike) -> None:
        """Add finite samples."""
        stamps, values = np.array(stamps, float, ndmin=1), np.array(values, float, ndmin=1)
        if self._size + len(stamps) > len(self._data):
            self._make_room(len(stamps))
        self._size, self._newest = _extend(self._data, self._size, stamps, values)

    def _make_room(self, count: int) -> None:
        first = max(int(np.searchsorted(self.stamps, self._newest - MEMORY)) - 1, 0)
        kept = self.rows[first:]
        self._size = len(kept)
        self._data = np.empty((max(1024, 2 * (self._size + count)), 2))
        self._data[: self._size] = kept


@kernel
def _extend(data: Matrix, size: int, stamps: Vector, values: Vector) -> tuple[int, float]:
    for i in range(len(stamps)):
        if np.isfinite(stamps[i] + values[i]) and (size == 0 or stamps[i] > data[size - 1, 0]):
            data[size, 0], data[size, 1] = stamps[i], values[i]
            size += 1
    return size, data[size - 1, 0] if size else -np.inf


@kernel_part
def last_before(stamps: Array, time: float) -> int:
    """Index of the last stamp at or before `time`, or −1."""
    low, high = -1, len(stamps)
    if high > 3:
        # Most look-ups fall at one end, or among evenly spaced stamps, where a guess saves the search.
        share = (time - stamps[1]) / (stamps[-2] - stamps[1])
        guess = 0 if not share >= 0.0 else high - 2 if share >= 1.0 else 1 + int(share * (high - 3))
        if stamps[guess] > time:
            high = guess
        elif stamps[guess + 1] > time:
            return guess
        else:
            low = guess + 1
    while high - low > 1:
        middle = (low + high) // 2
        if stamps[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@kernel_part
def interpolate(stamps: Array, values: Array, time: float) -> float:
    """Linear between samples, constant beyond them."""
    i = last_before(stamps, time)
    if i < 0 or i == len(stamps) - 1:
        return float(values[max(i, 0)])
    return float(values[i] + (values[i + 1] - values[i]) * (time - stamps[i]) / (stamps[i + 1] - stamps[i]))


@kernel_part
def held(stamps: Array, values: Array, time: float) -> float:
    """The value that stood at `time`, NaN before the first."""
    i = last_before(stamps, time + 1e-6)
    return float(values[i]) if i >= 0 else np.nan
