"""Who should be heard and is not."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from drivermpc_ros.config.body import CAR_LENGTH, CAR_WIDTH
from drivermpc_ros.control.road_user import Encounter, RoadUser
from drivermpc_ros.control.steps import Absences
from drivermpc_ros.messages import Claim, Intent
from drivermpc_ros.road.conflicts import Conflict
from drivermpc_ros.road.route import Route
from drivermpc_ros.road.vehicle import Vehicle


@dataclass(frozen=True)
class Expected:
    """A vehicle that takes part, from `after` seconds past the controller's first step."""

    vehicle: Vehicle
    after: float = 0.0


class Missing:
    """The road users that could be anywhere: the expected until they are first heard, and the reported."""

    def __init__(self, own_id: int, expected: Sequence[Expected]) -> None:
        self._expected = [entry for entry in expected if entry.vehicle.id != own_id]
        self._started: float | None = None
        self._reported: Mapping[int, float] = {}
        self._counted = self._reported

    def tell(self, missing: Mapping[int, float]) -> None:
        self._reported = dict(missing)

    def users(
        self, time: float, heard: Collection[int], committed: bool
    ) -> list[tuple[RoadUser, Route | None]]:
        """Each with its route, if that is known. One more is no reason to give up a claim or an alarm."""
        self._started = started = time if self._started is None else self._started
        if not (self._expected or self._reported or self._counted):
            return []
        self._expected = [entry for entry in self._expected if entry.vehicle.id not in heard]
        self._counted = {
            n: since for n, since in self._reported.items() if n in self._counted or not committed
        }
        found: list[tuple[RoadUser, Route | None]] = [
            (RoadUser(number, since, (CAR_LENGTH, CAR_WIDTH), ()), None)
            for number, since in self._counted.items()
        ]
        for entry in self._expected:
            vehicle, since = entry.vehicle, started + entry.after
            found.append((RoadUser(vehicle.id, since, (vehicle.length, vehicle.width), ()), vehicle.route))
        return [(user, route) for user, route in found if user.stamp < time]


def absences(
    encounters: Sequence[Encounter],
    missing: Iterable[tuple[RoadUser, Conflict]],
    overdue: float,
    deaf: bool,
    handed_over: bool,
) -> Absences:
    """`missing` has each conflict that there may be with a road user that could be anywhere.

    While the own driver goes by sight, a silent vehicle from another lane may merge ahead unseen.
    """
    unheard = awaited = in_lane = in_exit = by_sight = 0
    for user, conflict in missing:
        awaited = user.id
        if user.stamp < overdue:
            unheard = by_sight = user.id
            in_lane = user.id if conflict.same_entry else in_lane
            in_exit = user.id if conflict.same_exit else in_exit
    for other in encounters:
        conflict, silent = other.conflict, not (other.heard or other.user.gone)
        if conflict.same_entry:
            in_lane = other.id if silent and other.leads else in_lane
        elif silent or _waits_by_sight(other.user):
            by_sight = other.id
        if silent and conflict.same_exit and not (other.follows and (conflict.same_entry or not handed_over)):
            in_exit = other.id
    return Absences(deaf, unheard, awaited, in_lane, in_exit, by_sight)


def _waits_by_sight(user: RoadUser) -> bool:
    """One that has claimed goes first anyway. To hand over as well would send both off together."""
    stands_unguided = user.stands and user.intent == Intent.UNGUIDED and user.claim != Claim.MADE
    return stands_unguided or user.intent == Intent.BY_SIGHT
