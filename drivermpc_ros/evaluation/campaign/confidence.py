"""Estimates with their two-sided 95 % confidence intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, betaincinv, stdtrit

_TAIL = 0.025


@dataclass(frozen=True)
class Rate:
    """`count` events in `of` trials, with the exact (Clopper–Pearson) interval."""

    count: int
    of: int
    value: float | None
    low: float
    high: float


@dataclass(frozen=True)
class Estimate:
    """None stands for what the runs are too few to tell."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


def rate(events: ArrayLike) -> Rate:
    count, of = int(np.count_nonzero(events)), int(np.size(events))
    low = float(betaincinv(count, of - count + 1, _TAIL)) if count else 0.0
    high = float(betaincinv(count + 1, of - count, 1 - _TAIL)) if count < of else 1.0
    return Rate(count, of, count / of if of else None, low, high)


def ratio(
    numerators: ArrayLike, denominators: ArrayLike, least: float = -np.inf, most: float = np.inf
) -> Estimate:
    """The ratio of two sums with one term a run, and its interval by the delta method.

    Runs are independent, but the vehicles and steps within one are not, so the run is the unit. With
    denominators of one this is the mean and Student's interval. It is cut at `least` and `most`.
    """
    top, bottom = np.asarray(numerators, dtype=float), np.asarray(denominators, dtype=float)
    used = (top != 0) | (bottom != 0)
    top, bottom = top[used], bottom[used]
    if bottom.sum() <= 0:
        return Estimate()
    value, runs = float(top.sum() / bottom.sum()), len(top)
    if runs < 2:
        return Estimate(value)
    error = np.std(top - value * bottom, ddof=1) / np.sqrt(runs) / bottom.mean()
    margin = float(stdtrit(runs - 1, 1 - _TAIL) * error)
    return Estimate(value, max(value - margin, least), min(value + margin, most))


def sign_test(only_first: int, only_second: int) -> float:
    """McNemar's exact two-sided p-value, from the paired runs in which just one side had the event."""
    return min(1.0, 2 * float(bdtr(min(only_first, only_second), only_first + only_second, 0.5)))
