"""Runs a test plan. Like a car's controller, it reads no clock; only its journal touches the disk."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from drivermpc_ros.config.plan import MOST_VIRTUAL, Case, TrackPlan
from drivermpc_ros.evaluation.day.journal import Event, Journal, LapRecord
from drivermpc_ros.evaluation.day.trips import HOLE
from drivermpc_ros.messages import Plan
from drivermpc_ros.onboard.orders import Command, Order, Presence
from drivermpc_ros.onboard.pilot import Pilot
from drivermpc_ros.record import Setup
from drivermpc_ros.road.route import Route
from drivermpc_ros.sim.parts import make_plant
from drivermpc_ros.sim.track import Asked
from drivermpc_ros.station.lap import Lap
from drivermpc_ros.station.roster import Roster
from drivermpc_ros.station.setup import cast
from drivermpc_ros.station.staging import first_fitting, is_due, pending, stage
from drivermpc_ros.station.timing import Approach
from drivermpc_ros.station.virtual import Virtual

_WARM_UP = 2.0
"""Seconds for which the virtual cars listen before the first lap, as any car does."""


class Station:
    """Times are seconds from `epoch`, which is Unix time. `say` gets each event."""

    def __init__(self, plan: TrackPlan, setup: Setup, journal: Journal, say: Callable[[str], object]) -> None:
        self.plan, self.setup, self.journal, self._say = plan, setup, journal, say
        self.cars = [Virtual(number, setup, plan.car) for number in plan.virtual_ids]
        own_ids = range(plan.station, plan.station + 2 * MOST_VIRTUAL + 1)
        self.roster = Roster(plan.car, own_ids, setup.parameters.shared)
        self.lap: Lap | None = None
        self.epoch, self._ready_at = 0.0, inf
        self._approach = Approach(setup.parameters.shared.limits)
        self._real: Presence | None = None
        self._spent = 0
        """The real car's crossing that has had its lap."""
        self._heard: set[int] = set()

    def rehearse(self) -> None:
        """Load the kernels and work out the geometry, so that no lap begins with a late step."""
        for spec in self.setup.agents:
            make_plant(self.setup, spec, 0.0).advance(1.0)
            car = self.cars[0].pilot.navigator.car.model_copy(
                update=spec.model_dump(include={"length", "width"})
            )
            Pilot(car, self.setup).rehearse()
        self.cars[0].pilot.rehearse()

    def start(self, epoch: float, time: float) -> None:
        self.epoch, self._ready_at, state = epoch, time + _WARM_UP, self.journal.state
        for car in self.cars:
            car.pilot.epoch = epoch
        is_new = not state.events
        self._tell(time, "the station has started" if is_new else "the station goes on where it was")
        if (cut := state.running) is not None and all(lap.lap != cut.lap for lap in self.journal.laps):
            self._spent = cut.crossing
            self._close(time, cut.model_copy(update={"reason": "the station was restarted"}))
        if is_new and self.plan.starts_held:
            self.command(time, Command.HOLD, "the plan")

    @property
    def pending(self) -> list[Case]:
        return pending(self.plan, self.journal.laps)

    def asked(self, route: Route | None) -> Asked:
        """For a rehearsal: of the case that is next for a car in that route's lane."""
        junction, case = self.setup.junction, self._case_from(route)
        if case is None:
            return Asked()
        return Asked([own for own in junction.routes.values() if cast(case, own, junction)], case.turn)

    def command(self, time: float, command: Command, by: str) -> None:
        """It is numbered by the clock where that is later, so that a new folder's commands count too."""
        state = self.journal.state
        state.command, state.number = command, max(state.number + 1, round((self.epoch + time) * 1e3))
        self._tell(time, f"{command.name} by {by}")

    def mark(self, time: float, note: str) -> None:
        self._tell(time, f"mark: {note}" if note else "mark", is_mark=True)

    def seat(self, time: float, car: int, driver: str) -> None:
        entry, state = self.roster.cars.get(car), self.journal.state
        obeyed = entry.presence.seating if entry and entry.presence else 0
        state.seating = car, driver, max(state.seating[2] + 1, obeyed + 1, round((self.epoch + time) * 1e3))
        self._tell(time, f"vehicle {car} is to be driven by {driver or 'an unnamed driver'}")

    def hear(self, time: float, presence: Presence) -> None:
        if not self.roster.take(time, presence):
            return
        self._adopt(time, presence)
        if presence.sender != self.plan.car:
            return
        self._real = presence
        self._approach.take(presence)
        if self.lap is not None:
            self.lap.see(presence, self._approach)
            if presence.halted and not self.lap.is_clear:
                self._interrupt("the real car was held")

    def step(self, time: float) -> dict[int, Plan]:
        """At each control instant. Returns the virtual cars' plans that go on the air."""
        if self.journal.problem:
            self.journal.save()
        if self.lap is not None:
            truths = [car.plant.truth() for car in self.lap.cars if car.plant] + self.lap.real_car(time)
            for car in self.lap.cars:
                car.drive(time, truths)
            if self.journal.state.command == Command.ABORT and not self.lap.is_clear:
                self._interrupt("the lap was aborted")
        else:
            self._stage(time)
        unequipped = [car for car in self.order(time).virtual_cars if car.unequipped]
        for car in self.cars if unequipped else ():
            car.hear(
                time, [seen.as_object(time, self.setup.junction.routes[seen.route]) for seen in unequipped]
            )
        plans = {car.id: plan for car in self.cars if (plan := car.step(time))}
        if self.lap is not None:
            self.lap.note(time)
            if (result := self.lap.result(time, self.plan.criteria)) is not None:
                self._close(time, result)
        self._watch_cars(time)
        return plans

    def stop(self, time: float) -> None:
        """Before the station ends. The steps that follow take the virtual cars off the track."""
        self._ready_at = inf
        self._interrupt("the station was stopped")

    def order(self, time: float) -> Order:
        state, case = self.journal.state, self._next_case()
        cars = [(car.seen(), time - car.plant.time) for car in self.cars if car.plant]
        moved = (seen.after(age) for seen, age in cars)
        turn = case.turn if case and case.turn else ""
        given = state.command, state.number, self.plan.car, turn
        return Order(time, self.plan.station, *given, *state.seating, tuple(moved))

    def _next_case(self) -> Case | None:
        """The one under way, or the first that can be driven from the real car's lane."""
        if self.lap is not None:
            return next(case for case in self.pending if case.name == self.lap.record.case)
        real = self._real if self._real and self._real.crossing != self._spent else None
        return self._case_from(self.setup.junction.routes.get(real.route) if real else None)

    def _case_from(self, own: Route | None) -> Case | None:
        cases, routes = self.pending, self.setup.junction.routes.values()
        lane = [route for route in routes if own and route.entry == own.entry]
        return first_fitting(cases, lane, self.setup) or next(iter(cases), None)

    def _stage(self, time: float) -> None:
        real, case, state = self._real, self._next_case(), self.journal.state
        if (
            real is None
            or case is None
            or time < self._ready_at
            or state.command.halts
            or self.journal.problem
        ):
            return
        route = self.setup.junction.routes.get(real.route)
        if route is None or real.crossing == self._spent or real.halted or time - real.stamp > HOLE / 2:
            return
        if not (real.position < route.stop_line and cast(case, route, self.setup.junction)):
            return
        arrival = self._approach.arrival(route)
        if arrival is None or not is_due(self.plan, case, arrival - time, self._approach.is_steady):
            return
        number = max((lap.lap for lap in self.journal.laps), default=0) + 1
        record = LapRecord(
            lap=number,
            case=case.name,
            driver=real.driver,
            began=self.epoch + real.stamp,
            route=real.route,
            crossing=real.crossing,
        )
        specs, obstacle = stage(self.plan, case, real, arrival - time, self.setup)
        self._spent = real.crossing
        if obstacle:
            self._close(time, record.model_copy(update={"reason": f"bad timing: {obstacle}"}))
            return
        for car, spec in zip(self.cars, specs, strict=False):
            car.enter(time, spec, self.plan.seed + number, (real.length, real.width))
        self.lap, state.running = (
            Lap(record, self.cars[: len(specs)], real, arrival, self.setup.junction),
            record,
        )
        self._tell(time, f"lap {number} begins: {case.name}")

    def _interrupt(self, why: str) -> None:
        """The real car may then be far enough out for the lap to begin anew."""
        if self.lap is not None and not self.lap.spoilt:
            self.lap.spoilt, self.lap.record.was_called_off, self._spent = why, True, 0

    def _close(self, time: float, lap: LapRecord) -> None:
        for car in self.cars:
            car.leave(time)
        self.lap = None
        self.journal.add(lap)
        self._tell(time, f"lap {lap.lap} ({lap.case}) {lap.verdict}" + f": {lap.reason}" * bool(lap.reason))

    def _adopt(self, time: float, presence: Presence) -> None:
        """A car may keep to a later command, from another folder's day. That lifts no hold of this one."""
        state = self.journal.state
        if presence.number > state.number:
            state.number = presence.number
            if state.command > presence.command and state.command.halts:
                self.command(time, state.command, "the station, again")
            else:
                state.command = presence.command
                self._tell(time, f"vehicle {presence.sender} still keeps to an earlier {state.command.name}")

    def _watch_cars(self, time: float) -> None:
        heard = {number for number, entry in self.roster.cars.items() if entry.fresh(time)}
        for number in sorted(heard ^ self._heard):
            self._tell(time, f"vehicle {number} is {'heard' if number in heard else 'no longer heard'}")
        self._heard = heard

    def _tell(self, time: float, text: str, is_mark: bool = False) -> None:
        self.journal.state.events.append(Event(time=self.epoch + time, text=text, is_mark=is_mark))
        self.journal.save()
        self._say(text)
