"""The closed loop of cars that run the on-board stack."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from drivermpc_ros.record import Record, Setup, Track
from drivermpc_ros.sim.on_board.car import Car, Sent
from drivermpc_ros.sim.perception import bodies_of
from drivermpc_ros.sim.traffic import Gate
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey


class _SharedKey(PublicKey):
    """All cars check the same datagram, one after the other. The answer is worked out once."""

    _checked = b"", False

    def signed(self, datagram: bytes) -> bool:
        if datagram != self._checked[0]:
            self._checked = datagram, super().signed(datagram)
        return self._checked[1]


def simulate_on_board(setup: Setup, progress: Callable[[float], None] | None = None) -> Record:
    """A car that has left is no longer judged or seen, but goes on telling the others that it is away."""
    period, gate, routes = setup.parameters.shared.mpc.period, Gate(setup), setup.junction.routes
    keys = {spec.id: PrivateKey(spec.id) for spec in setup.agents}
    trusted: dict[int, PublicKey] = {number: _SharedKey(key.public.raw) for number, key in keys.items()}
    cars: list[Car] = []
    air: list[Sent] = []
    tracks: dict[int, Track] = {}
    for step in count():
        time = step * period
        present = {car: car.plant.truth() for car in cars if car.spec.id not in tracks}
        if gate.finished(time, list(present.values())):
            break
        tracks |= {
            t.vehicle: car.track() for car, t in present.items() if gate.departs(t.vehicle, t.position)
        }
        truths = [truth for truth in present.values() if truth.vehicle not in tracks]
        for spec in gate.admit(time, truths):
            cars.append(Car(setup, spec, time, (keys[spec.id], trusted)))
            truths.append(cars[-1].plant.truth())
        bodies = (
            bodies_of(time, [car.plant.truth() for car in cars], routes) if setup.scenario.is_mixed else []
        )
        for car in cars:
            if car.spec.equipped:
                car.receive(time, air)
                car.step(time, bodies)
            car.plant.look(truths)
            car.drive(time + period)
        air = [sent for car in cars if (sent := car.send(time + period))]
        if progress:
            progress(time + period)
    tracks |= {car.spec.id: car.track() for car in cars if car.spec.id not in tracks}
    return Record(setup, dict(sorted(tracks.items())))
