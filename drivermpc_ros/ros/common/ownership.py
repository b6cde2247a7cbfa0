"""Keeps a car's nodes to their own car's messages. Over DDS, two cars with one id share all their topics.

On board, a node marks what it publishes for its car: the header's `frame_id` names its computer.
"""

from __future__ import annotations

import os
import socket
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from time import monotonic

from drivermpc_ros.ros.common.pulse import FOLDER_VARIABLE

_WHOLE_CAR, _PART = "car@", "node@"
"""A launcher runs all of a car's nodes on its computer. Nodes that are started by hand may be anywhere."""
_RIVALRY = 2.0
"""Seconds for which a computer counts as publishing on a topic."""


def own_mark() -> str:
    names = [socket.gethostname()]
    with suppress(OSError):  # Computers that were set up from one image have one name.
        names += [os.readlink("/proc/self/ns/net"), Path("/proc/sys/kernel/random/boot_id").read_text()]
    kind = _WHOLE_CAR if os.environ.get(FOLDER_VARIABLE) else _PART
    return kind + sha256(os.fsencode(" ".join(names))).hexdigest()[:12]


class Sieve:
    """For one topic. A message without a mark is the integrator's own, and always passes.

    One from another computer passes only while that is the topic's one source, and the car may span both.
    """

    def __init__(self, mark: str) -> None:
        self._mark, self._own = mark, mark.partition("@")[2]
        self._heard: dict[str, float] = {}
        self.refused = 0
        """The messages of a second car so far."""

    def passes(self, frame: str) -> bool:
        if not frame.startswith((_WHOLE_CAR, _PART)):
            return True
        now, source = monotonic(), frame.partition("@")[2]
        self._heard = {
            name: at for name, at in self._heard.items() if at > now - _RIVALRY or name == self._own
        }
        self._heard[source] = now
        are_two_cars = frame.startswith(_WHOLE_CAR) and self._mark.startswith(_WHOLE_CAR)
        if source == self._own or (len(self._heard) == 1 and not are_two_cars):
            return True
        self.refused += 1
        return False
