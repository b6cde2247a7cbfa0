"""A car's nodes watch each other's pulses. One that hangs is killed, and its launcher starts it again.

Each of them keeps a lookout, so there is no watchdog that could hang unseen. No ROS is needed here.
"""

from __future__ import annotations

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from drivermpc_ros.ros.common.pulse import SUFFIX, Beat, Phase, is_held, read_pulse

PERIOD = 0.25
"""Seconds between two pulses, and between two looks."""
LATE = 1.0
"""Seconds of silence after which a node's diagnostics are an error."""
HUNG = 2.5
"""Seconds after which a running or stopped node is killed. Waiting for a core or a disk does not count."""
_LONGEST = {Phase.LOADING: 900.0, Phase.RUNNING: 15.0, Phase.CLOSING: 15.0}
"""Seconds of silence, whatever the cause. Loading may mean compiling the kernels on a small computer."""


def process_state(pid: int) -> tuple[str, float]:
    """The scheduler's letter for its main thread, and the seconds that this has computed."""
    try:
        fields = Path(f"/proc/{pid}/task/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()
        return fields[0], (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    except (OSError, IndexError):
        return "?", 0.0


@dataclass
class _Watched:
    beat: Beat
    silent: float = 0.0
    idle: float = 0.0
    """The part of `silent` in which it could have spoken."""
    computed: float | None = None
    is_killed: bool = False


class Lookout:
    """`say` gets a line for each node that is killed. Of the nodes that are well, the first by name acts."""

    def __init__(
        self,
        folder: Path,
        own: str,
        say: Callable[[str], object],
        clock: Callable[[], float] = monotonic,
        state: Callable[[int], tuple[str, float]] = process_state,
    ) -> None:
        self._folder, self._own, self._say, self._clock, self._state = folder, own, say, clock, state
        self._looked = clock()
        self._nodes: dict[str, _Watched] = {}

    def look(self) -> dict[str, str]:
        """Call once a period. Returns what is wrong with each node, if it is for this one to tell."""
        now = self._clock()
        # While this node did not run either, as on a suspended computer, nobody's silence counts.
        passed, self._looked = min(now - self._looked, 2 * PERIOD), now
        paths = {path.stem: path for path in self._folder.glob(f"*{SUFFIX}") if path.stem != self._own}
        for name, path in paths.items():
            self._follow(name, read_pulse(path), passed)
        nodes = {name: node for name, node in self._nodes.items() if name in paths}
        well = {n for n, node in nodes.items() if node.beat.phase == Phase.RUNNING and node.silent < LATE}
        if any(name < self._own for name in well):
            return {}
        faults = {name: self._tend(paths[name], nodes[name]) for name in sorted(nodes.keys() - well)}
        return {name: fault for name, fault in faults.items() if fault}

    def _follow(self, name: str, beat: Beat | None, passed: float) -> None:
        node = self._nodes.get(name)
        if beat is not None and (node is None or beat != node.beat):
            self._nodes[name] = _Watched(beat)
        elif node is not None:
            letter, computed = self._state(node.beat.pid)
            node.silent += passed
            if letter in "Tt" or (node.beat.phase == Phase.RUNNING and letter not in "RD"):
                node.idle += passed
            elif node.beat.phase == Phase.RUNNING and node.computed is not None:
                node.idle += computed - node.computed
            node.computed = computed

    def _tend(self, path: Path, node: _Watched) -> str:
        if node.is_killed or not is_held(path):
            return "it has stopped, and is started again"
        if node.idle >= HUNG or node.silent >= _LONGEST[node.beat.phase]:
            node.is_killed = True
            with suppress(OSError):
                if read_pulse(path) == node.beat:
                    os.kill(node.beat.pid, signal.SIGKILL)
                    self._say(
                        f"{path.stem} has hung for {node.silent:.1f} s, so it is killed and started again"
                    )
        if node.beat.phase == Phase.LOADING:
            return "it is starting again" if node.beat.has_run else ""
        return f"it hangs: no sign of life for {node.silent:.0f} s" if node.silent >= LATE else ""
