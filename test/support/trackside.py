"""A station and real cars with emulated drivers, on one clock and without ROS."""

from dataclasses import replace

import yaml

from drivermpc_ros.config.car import CarFile
from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.plan import read_plan
from drivermpc_ros.evaluation.day.journal import Journal
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.onboard.presence import presence_of
from drivermpc_ros.onboard.setup import car_setup
from drivermpc_ros.sim.track import Stack, TrackCar, advance
from drivermpc_ros.station.setup import station_setup
from drivermpc_ros.station.station import Station

PERIOD, EPOCH = 0.25, 1.8e9
TOGETHER = {"name": "together", "virtual": [{"from": "right", "arrives": 0.0}]}


def write_plan(folder, *cases, **keys):
    (path := folder / "plan.yaml").write_text(yaml.safe_dump({"car": 7, "cases": list(cases), **keys}))
    return path


def make_station(plan_file, out):
    plan, tree = read_plan(plan_file)
    setup = station_setup(plan, tree, Parameters())
    return Station(plan, setup, Journal(out, plan.car, setup), lambda text: None)


class Day:
    """`change` may alter or drop each word of a real car on its way to the station."""

    def __init__(self, plan_file, out, cars=({"id": 7},), seed=0):
        self._plan_file, self._out, self.time, self._air = plan_file, out, 0.0, []
        self.change, self.is_heard = lambda presence: presence, True
        self.restart_station()
        files = [
            CarFile.model_validate({"intersection": self.station.plan.intersection, **car}) for car in cars
        ]
        setups = [replace(car_setup(file), seed=seed) for file in files]
        self.stacks = [Stack(TrackCar(f, s), Pilot(f, s)) for f, s in zip(files, setups, strict=True)]
        self.body, self.pilot = self.stacks[0].body, self.stacks[0].pilot
        self.body.asked = lambda route: self.station.asked(route)
        for stack in self.stacks:
            stack.pilot.epoch = EPOCH

    def restart_station(self):
        self.station = make_station(self._plan_file, self._out)
        self.station.start(EPOCH, self.time)

    def step(self):
        station, order = self.station, self.station.order(self.time)
        self.time += PERIOD
        advance([stack.body for stack in self.stacks], self.time)
        heard, self._air = self._air, []
        for stack in self.stacks:
            pilot = stack.pilot
            pilot.marshal.take(self.time, [order] * self.is_heard)
            if order.turn and order.car == pilot.navigator.car.id:
                pilot.navigator.car = pilot.navigator.car.model_copy(update={"turn": order.turn})
            self._air += filter(None, [stack.step(heard)])
            if presence := self.change(presence_of(pilot, self.time)):
                station.hear(self.time, presence)
        for plan in heard:
            station.roster.see_plan(self.time, plan)
        for car in station.cars:
            car.hear(self.time, heard if car.hears(self.time) else [])
        self._air += station.step(self.time).values()

    def until(self, condition, seconds=400.0):
        end = self.time + seconds
        while not condition():
            assert self.time < end, f"not within {seconds} s: {self.station.journal.laps}"
            self.step()

    def wait(self, seconds):
        end = self.time + seconds
        self.until(lambda: self.time >= end, seconds + 1)

    def lap(self):
        """Drives until the next verdict."""
        laps = len(self.station.journal.laps)
        self.until(lambda: len(self.station.journal.laps) > laps)
        return self.station.journal.laps[-1]
