"""The emulated V2V channel, as one vehicle's radio sees it."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from random import Random

from drivermpc_ros.config.scenario import Channel
from drivermpc_ros.messages import News, Plan


class Radio:
    """A plan's fate follows from the seed, its sender and its sequence number, however the plans come in."""

    def __init__(
        self,
        channel: Channel,
        seed: int,
        own_id: int,
        fails_at: float | None = None,
        sends_until: float = inf,
    ) -> None:
        self._channel, self._seed, self._own_id = channel, seed, own_id
        self._fails_at = inf if fails_at is None else fails_at
        self._sends_until = min(sends_until, self._fails_at)
        self._perfect = channel.is_perfect
        self._arrived: list[News] = []
        self._on_the_way: list[tuple[float, News]] = []
        self._links: dict[int, _Link] = {}

    def works(self, time: float) -> bool:
        return time < self._sends_until

    def receive(self, plan: News) -> None:
        sender, sequence = _source(plan)
        if self._perfect or sender == self._own_id:
            self._arrived.append(plan)
            return
        if (link := self._links.get(sender)) is None:
            link = self._links[sender] = _Link(self._channel, Random(f"{self._seed} {sender} {self._own_id}"))
        if (latency := link.latency(sequence)) < inf:
            self._on_the_way.append((plan.stamp + latency, plan))

    def receive_others(self, plans: Iterable[News]) -> None:
        """Receive those that are not the vehicle's own."""
        others = [plan for plan in plans if _source(plan)[0] != self._own_id]
        if self._perfect:
            self._arrived += others
        else:
            for plan in others:
                self.receive(plan)

    def deliver(self, time: float) -> list[News]:
        """The plans that have arrived since the last call, in order of arrival."""
        plans, self._arrived = self._arrived, []
        if self._on_the_way:
            # One that is due at a time that makes no sense goes through at once, for the controller to count.
            waiting = [item for item in self._on_the_way if time + 1e-9 < item[0] < time + 60.0]
            due = [item for item in self._on_the_way if not time + 1e-9 < item[0] < time + 60.0]
            plans += [plan for _, plan in sorted(due, key=lambda item: (item[0], _source(item[1])[0]))]
            self._on_the_way = waiting
        return plans if time < self._fails_at else []


def _source(news: News) -> tuple[int, int]:
    """The sender and the sequence number. A station is told from a car by its sign, and counts by time."""
    return (news.sender, news.sequence) if isinstance(news, Plan) else (-1 - news.id, round(4 * news.stamp))


class _Link:
    """Gilbert's two-state chain, stepped once for each sequence number."""

    def __init__(self, channel: Channel, rng: Random) -> None:
        self._channel, self._rng = channel, rng
        loss = channel.loss
        self._after_loss = max(1 - 1 / channel.burst, loss)
        self._after_success = loss * (1 - self._after_loss) / (1 - loss) if loss < 1 else 1.0
        self._sequence, self._lost, self._jitter = 0, rng.random() < loss, 0.0

    def latency(self, sequence: int) -> float:
        """Infinite for a plan that is lost."""
        # A sender that starts again, or leaps ahead, just gets the next draw.
        for _ in range(ahead if 0 < (ahead := sequence - self._sequence) < 100_000 else 1):
            self._lost = self._rng.random() < (self._after_loss if self._lost else self._after_success)
            self._jitter = self._rng.random()
        self._sequence = sequence
        return inf if self._lost else self._channel.delay + self._channel.jitter * self._jitter
