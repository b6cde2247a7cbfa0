"""A test bench for SUMO's driver model EIDM: each driver has a free stretch of one very long road.

A process holds one simulation, and the world may need that. So the bench runs in a process of its own, which
reads a line for each question and writes one for each answer. It ends with its parent.
"""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
from functools import cache
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any

from drivermpc_ros.errors import RunError
from drivermpc_ros.sim.sumo.library import load_libsumo, need_libsumo, options

STEP = 0.25
"""Seconds between two questions of one driver."""
_LIMIT, _STRETCH, _STRETCHES = 60.0, 1e5, 1000
"""m/s of the road, which a driver's speed factor scales; and the metres and the number of its stretches."""
_IDLE = 2000
"""Steps without a question, after which a driver has gone."""
_NETWORK = f"""<net version="1.20">
  <edge id="road" from="a" to="b">
    <lane id="road_0" index="0" speed="{_LIMIT}" length="{_STRETCH * (_STRETCHES + 1)}" shape="0,0 1000,0"/>
  </edge>
  <junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes=""/>
  <junction id="b" type="dead_end" x="1000" y="0" incLanes="road_0" intLanes=""/>
</net>"""
_ROUTES = """<routes>
  <vType id="eidm" carFollowModel="EIDM" sigmaerror="0" sigmaleader="0" sigmagap="0"/>
  <route id="road" edges="road"/>
</routes>"""
"""SUMO's defaults, without its random errors: those would depend on who else is on the bench."""

_ASKING, _numbers = Lock(), count()


class Roller:
    """One driver's place on the bench."""

    def __init__(self) -> None:
        need_libsumo()
        self._number = next(_numbers)

    def acceleration(self, speed: float, wanted: float) -> float:
        """Ask once a `STEP`. The answer is to the question before."""
        with _ASKING:
            bench = _bench(os.getpid())
            assert bench.stdin is not None and bench.stdout is not None
            try:
                print(self._number, speed, wanted, file=bench.stdin, flush=True)
                return float(bench.stdout.readline())
            except (OSError, ValueError):
                _bench.cache_clear()
                raise RunError("SUMO's driver model has stopped") from None


@cache
def _bench(parent: int) -> subprocess.Popen[str]:
    """One for each process. A Ctrl-C is for the parent, so the bench has a session of its own."""
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-m", __name__]
    bench = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | paths,
        start_new_session=True,
    )
    atexit.register(bench.communicate)
    return bench


def _serve(sumo: Any) -> None:
    """A driver's second question shows that a step has passed for all."""
    asked: dict[str, tuple[float, float]] = {}
    answers: dict[str, float] = {}
    last_asked: dict[str, int] = {}
    steps = 0
    for line in sys.stdin:
        name, speed, wanted = line.split()
        if name in asked:
            answers, asked, steps = answers | _step(sumo, asked), {}, steps + 1
            for gone in [each for each, at in last_asked.items() if at < steps - _IDLE]:
                sumo.vehicle.remove(gone)
                del last_asked[gone], answers[gone]
        if name not in last_asked:
            place = str(int(name) % _STRETCHES * _STRETCH)
            sumo.vehicle.add(name, "road", "eidm", departPos=place, departSpeed=speed)
            answers[name] = 0.0
        asked[name], last_asked[name] = (float(speed), float(wanted)), steps
        print(answers[name], flush=True)


def _step(sumo: Any, asked: dict[str, tuple[float, float]]) -> dict[str, float]:
    cars, present = sumo.vehicle, set(sumo.vehicle.getIDList())
    for name, (speed, wanted) in asked.items():
        if name in present:
            cars.setSpeedFactor(name, max(wanted, 0.1) / _LIMIT)
            cars.setPreviousSpeed(name, speed, cars.getAcceleration(name))
    sumo.simulationStep()
    return {name: (cars.getSpeed(name) - asked[name][0]) / STEP for name in asked.keys() & present}


if __name__ == "__main__":
    with TemporaryDirectory(prefix="drivermpc-sumo-") as folder:
        network, routes = Path(folder, "road.net.xml"), Path(folder, "routes.xml")
        network.write_text(_NETWORK, encoding="utf-8")
        routes.write_text(_ROUTES, encoding="utf-8")
        (library := load_libsumo()).start(
            [*options(str(network), STEP, 0), "--additional-files", str(routes)]
        )
    _serve(library)
