"""Serves the live view and the drivers' displays, and passes on what their pages ask for."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from typing import Any

from std_msgs.msg import Bool, Float64, String

from drivermpc_ros.display.answers import Answers
from drivermpc_ros.display.web.access import parse_listen
from drivermpc_ros.display.web.controls import Controls
from drivermpc_ros.display.web.seat import depends_on_page
from drivermpc_ros.display.web.server import Server
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import DriverEstimate
from drivermpc_ros.ros.common import topics
from drivermpc_ros.ros.common.base import OK, Status
from drivermpc_ros.ros.common.options import EMULATED_DRIVER
from drivermpc_ros.ros.common.ports import Inbox, Outlet
from drivermpc_ros.ros.common.viewer import ViewerNode
from drivermpc_ros.ros.nodes.hmi import AUDIBLE, UNIT
from drivermpc_ros.wire import from_message

_REFRESH = 0.04
_UNWATCHED_REFRESH = 0.15


class WebNode(ViewerNode):
    boards = True

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options, all_states=True)
        own = [news.spec for news in self.board.vehicles.values() if news.is_own]
        in_a_car = self.car is not None and not os.environ.get(EMULATED_DRIVER)
        paged = frozenset(spec.id for spec in own if depends_on_page(spec, in_a_car))
        self._controls = Controls(frozenset(spec.id for spec in own if spec.manual), paged=paged)
        self._audible = {vehicle: Outlet(self, AUDIBLE, vehicle) for vehicle in paged}
        self._pedals = {vehicle: Outlet(self, topics.PEDAL, vehicle) for vehicle in self._controls.manual}
        self._steps = {vehicle: Inbox(self, topics.STEP, vehicle, depth=1) for vehicle in self._pedals}
        self._answers = {vehicle: Answers() for vehicle in self._pedals}
        self._units: dict[int, Outlet] = {}
        self._turns = Outlet(self, topics.TURN) if self.car else None
        self._drivers = Outlet(self, topics.DRIVER) if self.car else None
        access = parse_listen(self.options.listen)
        try:
            self._server = Server(self.board, self._controls, access)
        except OSError as error:
            raise InputError(f"listen: cannot listen on {access.host}: {error.strerror}") from None
        self.every(_REFRESH, self._tick)
        self.every(_UNWATCHED_REFRESH, self.follow_displays)

        url = self._server.access.url
        busy = f" (port {access.port} is taken)" if access.port not in (0, self._server.access.port) else ""
        lines = [f"Live view: {url()}{busy}"]
        for spec in own:
            if spec.manual or spec.vehicle is not None or self.car:
                what = "Drive" if spec.manual else "Display of"
                lines.append(f"{what} vehicle {spec.id}: {url(f'/vehicle/{spec.id}')}")
        with suppress(OSError):  # Its output may go to a disk that is full.
            print("\n".join(lines), file=sys.stderr, flush=True)  # The log would put the token on /rosout.

    def waiting_for(self) -> str:
        return "" if self._controls.all_started else "you to press Start on the driver's page"

    def diagnose(self) -> Status:
        self._server.ping()  # If the server's thread hangs, so does the node, and that is noticed.
        return Status(OK, "serving", {"port": self._server.access.port, "pages": self._server.pages})

    def close(self) -> None:
        self._read_estimates()
        self.board.phase = "ended"
        self._server.close()

    def _tick(self) -> None:
        for vehicle, seat in self._controls.seats.items():
            self._audible[vehicle].publish(Bool(data=seat.is_audible))
        if not self._server.pages:
            return
        self.refresh()
        self._read_estimates()
        for vehicle, outlet in self._pedals.items():
            outlet.publish(Float64(data=self._controls.demand(vehicle)))
        while self._turns is not None and self._controls.turns:
            self._turns.publish(String(data=self._controls.turns.popitem()[1]))
        while self._drivers is not None and self._controls.drivers:
            self._drivers.publish(String(data=self._controls.drivers.popitem()[1]))
        while self._controls.units:
            vehicle, unit = self._controls.units.popitem()
            if vehicle not in self._units:
                self._units[vehicle] = Outlet(self, UNIT, vehicle)
            self._units[vehicle].publish(String(data=unit))

    def _read_estimates(self) -> None:
        """A driver who is past the junction reads the result, and that is no driving to learn from."""
        for vehicle, inbox in self._steps.items():
            news, answers = self.board.vehicles[vehicle], self._answers[vehicle]
            steps, (truth, _), (shown, _) = inbox.messages(), news.truth.read(), news.shown.read()
            if news.has_left or truth is None or shown is None:
                continue
            answers.see(truth.stamp, shown.cue, truth.acceleration)
            for estimate in (each for step in steps for each in step.decision.diagnostics.estimate):
                is_sound = answers.support_an_estimate
                news.estimate = from_message(DriverEstimate, estimate, self.start) if is_sound else None
