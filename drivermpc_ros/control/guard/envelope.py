"""Bounds on where a car can be, from the envelope alone."""

from __future__ import annotations

from functools import lru_cache
from math import sqrt
from typing import NamedTuple

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import MotionEnvelope
from drivermpc_ros.model.compiled import kernel_part


class Envelope(NamedTuple):
    """The fields of `MotionEnvelope`, and the time between two checks.

    `reaction` counts from the check, so it includes the display's `latency`.
    """

    acceleration: float
    easing: float
    reaction: float
    braking: float
    hardest: float
    period: float
    latency: float = 0.0

    @classmethod
    def of(cls, settings: Settings) -> Envelope:
        guard = settings.guard
        rates = guard.max_acceleration, -guard.min_acceleration
        braking = guard.least_braking, guard.hardest_braking
        return cls(*rates, guard.latency + guard.reaction, *braking, settings.mpc.period, guard.latency)

    @classmethod
    def of_others(cls, settings: Settings) -> Envelope:
        """Of a vehicle without the system. Its reach is where it would rest if it began to brake now."""
        others, hardest = settings.others, max(settings.guard.hardest_braking, settings.others.braking)
        return cls(others.max_acceleration, others.braking, 0.0, others.braking, hardest, 0.0)


@lru_cache(maxsize=64)
def stated(envelope: Envelope) -> MotionEnvelope:
    """For a plan. Each figure is rounded to its safe side."""
    return MotionEnvelope(*(count / 10 for count in MotionEnvelope(*envelope[:5]).tenths()))


@lru_cache(maxsize=256)
def envelope_of(said: MotionEnvelope | None, own: Envelope) -> Envelope:
    """Of another car. One that states none may do all that the own car may, or an ordinary one."""
    if said is None:
        car = Envelope.of(Settings())
        widest = Envelope(*map(max, own, car))
        return widest._replace(braking=min(own.braking, car.braking), period=own.period)
    rates = said.acceleration, said.easing, said.reaction, said.braking, said.hardest
    return Envelope._make([*(round(rate, 4) for rate in rates), own.period, 0.0])  # Undoes single precision.


class Bounds(NamedTuple):
    """At `stamp` a car's centre lay between `rear` and `front`, and its speed between `slow` and `fast`.

    For `steady` seconds from then it is not warned, so it brakes no harder than `Envelope.easing`.
    """

    stamp: float
    rear: float
    front: float
    slow: float
    fast: float
    steady: float = 0.0


@kernel_part
def stopping_distance(envelope: Envelope, speed: float) -> float:
    """The most that a car covers if it is not warned now, but at the next check."""
    unaware = envelope.period + envelope.reaction
    top = speed + envelope.acceleration * unaware
    return (speed + top) / 2 * unaware + top * top / (2 * envelope.braking)


def _slope_at_rest(envelope: Envelope) -> float:
    """Seconds: the metres that each m/s adds to the stopping distance of a car that stands."""
    return (envelope.period + envelope.reaction) * (1 + envelope.acceleration / envelope.braking)


def overhang(envelope: Envelope, speed: float, braking: float) -> float:
    """The most by which the reach passes the place where a car comes to rest, if that brakes evenly."""
    softer = 1 / braking - 1 / envelope.braking
    worst = min(speed, _slope_at_rest(envelope) / softer) if softer > 0 else speed
    return stopping_distance(envelope, worst) - worst * worst / (2 * braking)


def speed_to_stop_in(envelope: Envelope, room: float, seconds: float) -> float:
    """The speed at which a car's reach has used up `room` after that time."""
    slope = seconds + _slope_at_rest(envelope)
    left = max(room - stopping_distance(envelope, 0.0), 0.0)
    return (sqrt(slope * slope + 2 * left / envelope.braking) - slope) * envelope.braking


@kernel_part
def time_to_cover(envelope: Envelope, speed: float, distance: float) -> float:
    """The least time in which a car covers a distance."""
    return (
        sqrt(speed * speed + 2 * envelope.acceleration * max(distance, 0.0)) - speed
    ) / envelope.acceleration


@kernel_part
def least_distance(envelope: Envelope, speed: float, seconds: float) -> float:
    """The least that an unwarned car covers in that time."""
    seconds = min(seconds, speed / envelope.easing)
    return seconds * (speed - envelope.easing * seconds / 2)


def reach(envelope: Envelope, car: Bounds, time: float) -> float:
    """The farthest that the car comes to rest, if the check after `time` warns it."""
    age = time - car.stamp
    speed = car.fast + envelope.acceleration * age
    return car.front + (car.fast + speed) / 2 * age + stopping_distance(envelope, speed)


def time_to_reach(envelope: Envelope, car: Bounds, position: float) -> float:
    """The least time from `car.stamp` until the car's reach is at a position."""
    # At full acceleration the reach moves 1 + a / b times as fast as the car will when it begins to brake.
    speed = car.fast + envelope.acceleration * (envelope.period + envelope.reaction)
    room = position - reach(envelope, car, car.stamp)
    return time_to_cover(envelope, speed, room / (1 + envelope.acceleration / envelope.braking))


@kernel_part
def rest(envelope: Envelope, car: Bounds, steady: float, braking: float) -> float:
    """The nearest that the car comes to rest, if it eases off for `steady` seconds before `braking`."""
    speed = max(car.slow - envelope.easing * steady, 0.0)
    return car.rear + least_distance(envelope, car.slow, steady) + speed * speed / (2 * braking)


@kernel_part
def least_way(envelope: Envelope, car: Bounds, time: float) -> float:
    """The least that the car has covered by then."""
    age = max(time - car.stamp, 0.0)
    unwarned = min(age, car.steady)
    speed = max(car.slow - envelope.easing * unwarned, 0.0)
    braking = min(age - unwarned, speed / envelope.hardest) if speed else 0.0
    return least_distance(envelope, car.slow, unwarned) + braking * (speed - envelope.hardest * braking / 2)


@kernel_part
def earliest(envelope: Envelope, car: Bounds, position: float) -> float:
    """The first time at which the car can be at a position."""
    return car.stamp + time_to_cover(envelope, car.fast, position - car.front)


def driven_on(car: Bounds, time: float) -> Bounds:
    """The bounds at a later time, for a car that is taken to hold its speed."""
    stamp, rear, front, slow, fast, steady = car
    age = max(time - stamp, 0.0)
    return Bounds(stamp + age, rear + slow * age, front + fast * age, slow, fast, steady)
