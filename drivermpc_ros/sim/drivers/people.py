"""Kinds of emulated people, by how they follow a speed. All are blind to traffic while one is shown."""

from __future__ import annotations

from math import exp, inf, sqrt

from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.sim.drivers.interface import DECISION_PERIOD, Seat, View
from drivermpc_ros.sim.drivers.person import Person


def _within(value: float, braking: float, acceleration: float) -> float:
    return min(max(value, -braking), acceleration)


class Word(Person):
    """Does what the word says, at one rate, and never reads the number."""

    TRAITS = {"braking": (0.7, 1.7), "acceleration": (0.5, 1.2)}

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        return {Cue.SLOWER: -self.traits["braking"], Cue.FASTER: self.traits["acceleration"]}.get(
            shown.cue, 0.0
        )


class Glance(Person):
    """Reads the display about every 2 s, then sets the pedal for 1.5 s. In between, only an alarm tells."""

    TRAITS = {"interval": (1.6, 2.4), "press": (1.3, 1.7), "share": (0.7, 1.1)}

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._next = seat.start + self.rng.uniform(0.0, self.traits["interval"])
        self._read, self._read_at = Shown(seat.start, Cue.NONE), -inf
        self._pedal = 0.0

    def notice(self, view: View, shown: Shown) -> Shown:
        if view.time >= self._next or shown.urgent:
            self._read, self._read_at = shown, view.time
            self._next = view.time + self.traits["interval"] * self.rng.uniform(0.75, 1.25)
        return self._read

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        if view.time == self._read_at:
            self._pedal = _within(
                self.traits["share"] * (shown.speed - speed) / self.traits["press"], 3.0, 1.8
            )
        return self._pedal if view.time < self._read_at + self.traits["press"] else 0.0


class Gentle(Person):
    """Answers weakly, and never brakes or speeds up firmly for a number."""

    TRAITS = {"gain": (0.2, 0.45)}

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        return _within(self.traits["gain"] * (shown.speed - speed), 1.5, 0.8)


class Attentive(Person):
    """Closes a small error over a second or two, and a large one at a rate that levels off."""

    TRAITS = {"closing_time": (1.1, 2.2), "braking": (2.2, 3.2), "acceleration": (1.2, 2.0)}

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        wish = (shown.speed - speed) / self.traits["closing_time"]
        most = self.traits["acceleration" if wish > 0 else "braking"]
        return wish / sqrt(1.0 + (wish / most) ** 2)


class Wandering(Attentive):
    """Aims beside the number, by an amount that wanders."""

    TRAITS = Attentive.TRAITS | {"wander": (0.4, 0.6), "wander_time": (3.0, 8.0)}

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._aside = self.rng.normal()

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        kept = exp(-DECISION_PERIOD / self.traits["wander_time"])
        self._aside = kept * self._aside + sqrt(1 - kept**2) * self.rng.normal()
        return super().follow(view, shown, speed - self.traits["wander"] * self._aside)


class Distracted(Attentive):
    """Now and then looks away for 2 to 3 s, with the pedal where it was."""

    TRAITS = Attentive.TRAITS | {"attention": (8.0, 16.0), "lapse": (2.0, 3.0)}

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._away = seat.start + self.rng.exponential(self.traits["attention"])
        self._last, self._pedal = Shown(seat.start, Cue.NONE), 0.0

    def notice(self, view: View, shown: Shown) -> Shown:
        if view.time > self._away + self.traits["lapse"] or shown.urgent:
            self._away = view.time + self.rng.exponential(self.traits["attention"])
        if view.time <= self._away:
            self._last = shown
        return self._last

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        if view.time <= self._away:
            self._pedal = super().follow(view, shown, speed)
        return self._pedal


class Startled(Attentive):
    """May brake briefly at the first sight of a crossing car, whatever the display says."""

    TRAITS = Attentive.TRAITS | {
        "sight": (35.0, 60.0),
        "jab": (1.5, 3.5),
        "jab_time": (0.5, 1.2),
        "chance": (0.4, 0.6),
    }

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._seen_at = inf if self.rng.random() < self.traits["chance"] else -inf

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        if (
            self._seen_at == inf
            and -60.0 < view.position < 0
            and self.eyes.sees_crossing_car(view, self.traits["sight"])
        ):
            self._seen_at = view.time + self.traits["reaction"]
        if 0 <= view.time - self._seen_at < self.traits["jab_time"]:
            return -self.traits["jab"]
        return super().follow(view, shown, speed)


class Listener(Attentive):
    """Keeps the eyes on the road: hears a new word or a much changed number, and looks once in about 10 s."""

    TRAITS = Attentive.TRAITS | {"interval": (8.0, 12.0), "listening": (0.4, 0.8)}
    _SPOKEN_CHANGE, _SPOKEN_PAUSE, _FALLING_PAUSE, _SAYING = 1.4, 3.0, 1.5, 0.8

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._look = seat.start + self.rng.uniform(0.0, self.traits["interval"])
        self._known = self._said = Shown(seat.start, Cue.NONE)
        self._said_at = self._understood_at = -inf

    def notice(self, view: View, shown: Shown) -> Shown:
        said, numbered = self._said, (Cue.FASTER, Cue.HOLD, Cue.SLOWER)
        if shown.cue in numbered and said.cue in numbered:
            news = abs(shown.speed - said.speed) >= self._SPOKEN_CHANGE or Cue.HOLD != shown.cue != said.cue
            pause = self._SPOKEN_PAUSE
            if shown.cue == Cue.SLOWER and said.cue != Cue.SLOWER:
                pause = self._SAYING
            elif shown.cue == Cue.SLOWER and shown.speed < said.speed:
                pause = self._FALLING_PAUSE
            news = news and view.time >= self._said_at + pause
        else:
            news = shown.cue != said.cue or shown.urgent
        if news or (shown.by_sight > said.by_sight and view.time >= self._said_at + self._SAYING):
            self._said, self._said_at = shown, view.time
            self._understood_at = view.time + (0.0 if shown.urgent else self.traits["listening"])
        if view.time >= self._understood_at:
            self._known, self._understood_at = self._said, inf
        if view.time >= self._look or self._known.cue == shown.cue == Cue.STOP:
            self._known, self._look = shown, view.time + self.traits["interval"] * self.rng.uniform(0.5, 1.5)
        return self._known


class Stepwise(Person):
    """Moves the pedal only when the speed is noticeably off, as in action-point models of car following."""

    TRAITS = {"threshold": (0.5, 1.1), "closing_time": (1.8, 3.0), "dwell": (0.8, 1.6)}

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._pedal, self._moved_at = 0.0, -inf

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        error = shown.speed - speed
        passed = abs(self._pedal) > 0.15 and error * self._pedal < 0
        if view.time >= self._moved_at + self.traits["dwell"] and (
            abs(error) > self.traits["threshold"] or passed
        ):
            aimed = _within(error / self.traits["closing_time"], 2.6, 1.4)
            self._pedal, self._moved_at = aimed + self.rng.normal(0.0, 0.12), view.time
        return self._pedal


class Hasty(Attentive):
    """Runs above the number, speeds up readily and is loath to brake."""

    TRAITS = Attentive.TRAITS | {"excess": (0.04, 0.10), "reluctance": (0.45, 0.7), "reaction": (0.5, 0.9)}

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        wish = super().follow(view, shown, speed - self.traits["excess"] * shown.speed)
        return wish * self.traits["reluctance"] if wish < 0 else wish


class Wary(Attentive):
    """Reacts late, and near the junction eases off and will not speed up, unless slow."""

    TRAITS = Attentive.TRAITS | {"reaction": (1.1, 1.5), "caution": (0.3, 0.7), "near": (30.0, 55.0)}
    _AT_EASE = 8.0

    def follow(self, view: View, shown: Shown, speed: float) -> float:
        wish = super().follow(view, shown, speed)
        if -self.traits["near"] < view.position < 0 and view.speed > self._AT_EASE:
            return min(wish, -self.traits["caution"])
        return wish


KINDS: dict[str, type[Person]] = {
    kind.__name__.lower(): kind
    for kind in (Word, Glance, Gentle, Wandering, Distracted, Startled, Listener, Stepwise, Hasty, Wary)
}


def anyone(seat: Seat) -> Person:
    """The model `people`: any of the kinds, each as likely as the next."""
    return list(KINDS.values())[seat.rng.integers(len(KINDS))](seat)
