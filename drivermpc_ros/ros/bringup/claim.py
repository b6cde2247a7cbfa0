"""One launcher at a time has a car, and its folder. The locks end with their holder."""

from __future__ import annotations

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.onboard.logbook import CHOICE
from drivermpc_ros.ros.bringup.onboard import CarGraph
from drivermpc_ros.ros.common.pulse import FOLDER_VARIABLE, SUFFIX, is_held, read_pulse
from drivermpc_ros.ros.common.runtime import runtime_folder


def locks(graph: CarGraph, root: str = "") -> dict[str, str]:
    """The folders to lock, each with what to say if it is taken. `root` is a namespace around the car's."""
    car, folder = root + graph.nodes[0].namespace, graph.parameters["out"]
    return {
        str(runtime_folder(car)): f"{car} is running already; stop it first, or give this car another `id`",
        folder: f"{folder} is in use by a car that is running; stop it first, or name another folder",
    }


@contextmanager
def claimed(graph: CarGraph, root: str = "") -> Iterator[CarGraph]:
    """Gives the graph to start, once what an earlier start has left for its restarted nodes is cleared."""
    car, folder = root + graph.nodes[0].namespace, Path(graph.parameters["out"])
    runtime = runtime_folder(car)
    with ExitStack() as held:
        for name, refusal in locks(graph, root).items():
            lock_folder(held, Path(name), refusal)
        beats = (read_pulse(path) for path in sorted(runtime.glob(f"*{SUFFIX}")) if is_held(path))
        if orphans := " ".join(str(beat.pid) for beat in beats if beat):
            raise InputError(f"nodes of {car} have outlived their launcher; end them first: kill {orphans}")
        for path in (*runtime.iterdir(), folder / CHOICE):
            with suppress(OSError):
                path.unlink()
        yield replace(graph, environment=graph.environment | {FOLDER_VARIABLE: str(runtime)})


def lock_folder(held: ExitStack, folder: Path, refusal: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(refusal) from None
    except OSError:  # A disk that cannot be written must not keep the car from starting.
        pass
