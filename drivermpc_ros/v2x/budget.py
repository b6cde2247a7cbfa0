"""A limit on costly work that anyone on the air can ask for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

WINDOW = 0.25
"""Seconds after which a budget is whole again."""


class Budget:
    """Grants `each` turns to one asker and `total` to all, in each window."""

    def __init__(self, each: int, total: int) -> None:
        self._each, self._total = each, total
        self._window, self._left = 0.0, total
        self._taken: Counter[Hashable] = Counter()

    def grants(self, time: float, asker: Hashable) -> bool:
        if (window := time // WINDOW) != self._window:
            self._window, self._left = window, self._total
            self._taken.clear()
        if not self._left or self._taken[asker] >= self._each:
            return False
        self._left -= 1
        self._taken[asker] += 1
        return True
