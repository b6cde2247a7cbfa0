"""All that a car's radio does between its controller and its socket. It does no I/O and reads no clock."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from math import inf

from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import News, Plan, State
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.road.junction import Junction
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam_sender import CamSender
from drivermpc_ros.v2x.datagram import junction_code
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey
from drivermpc_ros.v2x.orders import Word
from drivermpc_ros.v2x.sightings import Frame
from drivermpc_ros.v2x.station import Station

_SAME_PLACE = 20.0
"""A state that is more metres than this from the own plan is of another route."""


class Transceiver:
    """Send what `seal`, `notice` and `cam` give. Times are seconds from `start`: Unix time in nanoseconds.

    `frame` is needed for CAMs, and to tell a second junction by its place.
    """

    def __init__(
        self,
        link: RadioLink,
        keys: tuple[PrivateKey, Mapping[int, PublicKey]],
        junction: Junction,
        settings: Settings,
        start: int = 0,
        frame: Frame | None = None,
    ) -> None:
        self._link, self._keys, self._junction, self._settings = link, keys, junction, settings
        self._start, self._frame = start, frame
        self.dropped: Counter[str] = Counter()
        self._own: Plan | None = None
        self._cams: tuple[Vehicle, CamSender] | None = None
        self._time = -inf
        self.list_fault = ""
        self.station = self._new_station()

    def seal(self, plan: Plan) -> bytes | None:
        try:
            datagram = self.station.seal(plan)
        except ValueError:
            self.dropped["own_plan"] += 1
            return None
        self._own = plan
        return datagram

    def notice(self, time: float) -> bytes | None:
        """Ask after each `receive`."""
        return self.station.notice(time)

    def take_words(self) -> list[Word]:
        """The orders and the answers to them that `receive` has found."""
        words = list(self.station.words)
        self.station.words.clear()
        return words

    def trust(self, trusted: Mapping[int, PublicKey], fault: str = "") -> None:
        """A new list. While there is a `fault` that says why it is empty, the own car stops."""
        self._keys, self.list_fault = (self._keys[0], trusted), fault
        self.station.trust(trusted)

    def receive(
        self, time: float, datagrams: Iterable[tuple[bytes, Hashable]]
    ) -> tuple[list[News], list[Plan | Refusal]]:
        """What is for the controller, and what is for `Company.distrust`.

        That is the plans of cars that do not hear us, and word of the trusted cars whose plans are dropped.
        """
        if time < self._time:  # The clock has gone back, so each new plan would be taken for a replay.
            sent, self.station = self.station.sent, self._new_station()
            self.station.sent = sent
        self._time, plans, seen, hearing = time, [], [], self.station.hearing
        self.station.witness.listen(time)
        for datagram, source in datagrams:
            if isinstance(got := self.station.receive(time, datagram, source), Plan):
                plans.append(got)
            elif got is not None:
                seen.append(got)
        mutual, one_way = hearing.sort(plans)
        refused: list[Plan | Refusal] = [*one_way, *self.station.refusals.values()]
        self.station.refusals.clear()
        if self.list_fault:
            refused.append(Refusal(time, self._keys[0].id, "trusted_list", self.list_fault))
        return [*mutual, *seen], refused

    def cam(self, time: float, state: State, vehicle: Vehicle | None = None) -> bytes | None:
        """The own CAM, if one is due. Without a `vehicle`, the route and the body are the last plan's."""
        if self._frame is None or (vehicle := vehicle or self._planned(state)) is None:
            return None
        if self._cams is None or self._cams[0] != vehicle:
            self._cams = vehicle, CamSender(vehicle, self._frame, self._start, self._link.btp)
        return self._cams[1].due(time, state)

    def _planned(self, state: State) -> Vehicle | None:
        plan = self._own
        if plan is None or plan.route not in self._junction.routes:
            return None
        if not abs(state.position - plan.centre[0]) <= _SAME_PLACE:
            return None
        route = self._junction.routes[plan.route]
        return Vehicle(plan.sender, route, route.speed_limit, None, plan.length, plan.width)

    def _new_station(self) -> Station:
        link, code = self._link, junction_code(self._junction, self._link.junction)
        frame = self._frame if link.read_cams else None
        others = {junction_code(self._junction, name) for name in link.other_junctions}
        others |= {int(name, 16) for name in link.other_junctions if re.fullmatch("[0-9a-fA-F]{8}", name)}
        place = self._frame if self._junction.georeference else None
        station = Station(
            *self._keys,
            code,
            self._settings,
            start=self._start,
            btp=link.btp,
            frame=frame,
            others=others,
            place=place,
        )
        station.dropped = self.dropped
        return station
