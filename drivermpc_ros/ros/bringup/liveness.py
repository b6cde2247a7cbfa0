"""Which processes are ready, and which have died or hang."""

from __future__ import annotations

from collections.abc import Iterable
from time import monotonic

from intersection.msg import Heartbeat

SILENCE = 15.0
"""Seconds without a heartbeat after which a node is taken to hang. One that dies is noticed at once."""


class Liveness:
    def __init__(self, nodes: Iterable[str]) -> None:
        self._waiting = dict.fromkeys(nodes, "")
        self._expected = set(self._waiting)
        self._heard: dict[str, float] = {}
        self._gone = ""

    def hear(self, heartbeat: Heartbeat) -> None:
        node = heartbeat.node
        if node not in self._expected:
            return
        self._heard[node] = monotonic()
        if heartbeat.status == Heartbeat.STATUS_READY:
            self._waiting.pop(node, None)
        elif heartbeat.status == Heartbeat.STATUS_GONE:
            self._gone = self._gone or f"{node} has stopped: {heartbeat.text}"
        else:
            self._waiting[node] = heartbeat.text

    def waiting_for(self) -> str:
        """The nodes that have not spoken yet, else those that are not ready, with their reasons."""
        unheard = [node for node in self._waiting if node not in self._heard]
        names = unheard or [f"{node} ({text})" for node, text in self._waiting.items()]
        return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

    def fault(self) -> str:
        silent = (node for node, heard in self._heard.items() if monotonic() - heard > SILENCE)
        return self._gone or next((f"{node} has not answered for {SILENCE:g} s" for node in silent), "")
