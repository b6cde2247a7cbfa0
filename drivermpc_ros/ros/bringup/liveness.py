"""Which processes are ready, and which have died or hang."""

from __future__ import annotations

import os
from collections.abc import Iterable
from time import monotonic

from intersection.msg import Heartbeat

SILENCE = 15.0
"""Seconds without a heartbeat after which a node is taken to hang. One that dies is noticed at once."""
_LAST_WORD = 0.4
"""Seconds for which word of why a process has gone may still be on its way."""


class Liveness:
    def __init__(self, nodes: Iterable[str]) -> None:
        self._waiting = dict.fromkeys(nodes, "")
        self._expected = set(self._waiting)
        self._heard: dict[str, float] = {}
        self._gone = ""
        self._processes: dict[str, int] = {}
        self._vanished: dict[str, float] = {}

    def hear(self, heartbeat: Heartbeat) -> None:
        node = heartbeat.node
        if node not in self._expected:
            return
        if node not in self._heard and _exists(heartbeat.pid):  # In another container, it never does.
            self._processes[node] = heartbeat.pid
        self._heard[node] = monotonic()
        if heartbeat.status == Heartbeat.STATUS_READY:
            self._waiting.pop(node, None)
        elif heartbeat.status == Heartbeat.STATUS_GONE:
            self._processes.pop(node, None)
            self._gone = self._gone or f"{node} has stopped: {heartbeat.text}"
        else:
            self._waiting[node] = heartbeat.text

    def waiting_for(self) -> str:
        """The nodes that have not spoken yet, else those that are not ready, with their reasons."""
        unheard = [node for node in self._waiting if node not in self._heard]
        names = unheard or [f"{node} ({text})" for node, text in self._waiting.items()]
        return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

    def fault(self) -> str:
        """A process that died without a word comes first, since the others may stop because of it."""
        now = monotonic()
        self._vanished = {
            n: self._vanished.get(n, now) for n, pid in self._processes.items() if not _exists(pid)
        }
        for node, since in self._vanished.items():
            if self._gone or now - since > _LAST_WORD:
                return f"{node} has stopped: its process has died"
        silent = (node for node, heard in self._heard.items() if now - heard > SILENCE)
        return self._gone or next((f"{node} has not answered for {SILENCE:g} s" for node in silent), "")


def _exists(pid: int) -> bool:
    return pid > 0 and os.path.exists(f"/proc/{pid}")
