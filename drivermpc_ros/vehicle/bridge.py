"""The whole bridge without ROS: sources, decoder, tracker and transmitter behind one `step`."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from math import hypot
from operator import itemgetter
from pathlib import Path

from drivermpc_ros.config.settings import Display
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import State
from drivermpc_ros.road.junction import Georeference, Junction
from drivermpc_ros.road.route import Route
from drivermpc_ros.vehicle.alignment import GUESS_SIGMA
from drivermpc_ros.vehicle.can.dbc import Address
from drivermpc_ros.vehicle.can.transmit import Transmitter
from drivermpc_ros.vehicle.car import Car, load_car
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.readings import Fix, Reading
from drivermpc_ros.vehicle.sources import CanBus, SerialGnss, Source
from drivermpc_ros.vehicle.tracker import Tracker


class Bridge:
    """Opens the car's devices. The owner feeds `frame_topics` and `fix_topic`, where the file names any.

    `distance` places a start mark that has none of its own.
    """

    def __init__(
        self,
        car: Car,
        route: Route | None = None,
        georeference: Georeference | None = None,
        distance: float | None = None,
        display: Display | None = None,
    ) -> None:
        spec = car.spec
        if spec.start_mark and spec.start_mark.distance is not None:
            distance = spec.start_mark.distance
        self.decoder, self.alignment = car.decoder, car.alignment
        if spec.gnss and self.alignment and self.alignment.guessed:
            doubt = {"latency_sigma": hypot(spec.gnss.latency_sigma, GUESS_SIGMA)}
            spec = spec.model_copy(update={"gnss": spec.gnss.model_copy(update=doubt)})
        self.tracker = Tracker(
            spec,
            car.decoder.speed_resolution,
            route,
            Projection(georeference) if georeference and spec.gnss else None,
            None if distance is None else -distance,
        )
        self.transmitter = Transmitter(spec.transmit, (display or Display()).advice_timeout)
        self.problem = "no speed yet"
        """Why the last state may not be used."""
        self.latest: dict[type, Reading] = {}
        self.counts: Counter[type] = Counter()
        advice = spec.transmit.advice
        self._advice_address = (advice.number, advice.extended) if advice else None
        self.sources: list[Source] = list(car.replays())
        self.frame_topics = {bus.topic: Source(bus.label) for bus in spec.buses if bus.topic}
        self.fix_topic = Source(spec.gnss.topic) if spec.gnss and spec.gnss.topic else None
        self._buses = [CanBus(bus, self.wants) for bus in spec.buses if bus.interface]
        self.sources += [*self._buses, *self.frame_topics.values(), *filter(None, [self.fix_topic])]
        if spec.gnss and spec.gnss.serial:
            self.sources.append(SerialGnss(spec.gnss))

    def wants(self, address: Address) -> bool:
        return self.decoder.wants(address) or address == self._advice_address

    def step(self, now: float) -> State:
        """Take in all that has come, send what is due, and give the state at `now`."""
        for time, item in sorted(
            (pair for source in self.sources for pair in source.poll(now)), key=itemgetter(0)
        ):
            readings: list[Reading]
            if isinstance(item, Fix):
                readings = [replace(item, time=time)]
            else:
                self.transmitter.hear(item)
                readings = self.decoder.decode(time, item)
            for reading in readings:
                self.latest[type(reading)] = reading
                self.counts[type(reading)] += 1
                self.tracker.add(reading)
        state, self.problem = self.tracker.assess(now)
        # Without a position the state is unfit, but its speed is NaN only when that is stale too.
        for channel, frame in self.transmitter.due(now, state.speed):
            for bus in self._buses:
                if channel in (None, bus.name):
                    bus.send(frame)
        return state

    def dropped(self) -> dict[str, int]:
        """What was refused since the start, by cause."""
        total: Counter[str] = Counter()
        for counts in (
            *(source.dropped for source in self.sources),
            self.decoder.dropped,
            self.tracker.dropped,
        ):
            total.update(dict(counts))  # A copy, since a device's thread may add to it.
        return dict(total)

    def faults(self) -> list[str]:
        """What is wrong with the devices."""
        found = [f"{source.name}: {source.problem}" for source in self.sources if source.problem]
        return found + [self.transmitter.problem] * bool(self.transmitter.problem)

    def warnings(self) -> list[str]:
        """What makes the recordings less than they seem."""
        found = [warning for source in self.sources for warning in source.warnings]
        return [str(self.alignment), *found] if self.alignment and self.alignment.guessed else found

    def close(self) -> None:
        for source in self.sources:
            source.close()


def check_sources(car: Car) -> None:
    """Refuse a car that cannot be read."""
    if not (car.spec.buses or car.spec.rig):
        raise car.tree.at("bus").error(
            "say where frames come from, as in `bus: {interface: socketcan, channel: can0}`"
        )
    try:
        car.replays()
    except InputError as error:
        raise car.tree.error(error) from None


def check_vehicle(path: Path, junction: Junction) -> Car:
    """The car, if it can take part in a run at this junction."""
    car = load_car(path)
    check_sources(car)
    if not (car.spec.gnss or car.spec.start_mark):
        raise car.tree.error(
            "CAN gives no position: add `gnss`, or `start_mark: {}` to start at the agent's distance"
        )
    if car.spec.gnss and junction.georeference is None:
        raise car.tree.at("gnss").error("the scenario needs `intersection.origin`, or a georeferenced map")
    return car
