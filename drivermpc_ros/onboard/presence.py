"""What a car tells the station of itself."""

from __future__ import annotations

from math import nan

from drivermpc_ros.onboard.orders import Presence, Recorder
from drivermpc_ros.onboard.pilot import Pilot

_LONGEST_FAULT = 190


def presence_of(
    pilot: Pilot, sent_at: float, recorder: Recorder = Recorder.OFF, disk: float = nan, fault: str = ""
) -> Presence:
    """As of the pilot's last step."""
    now, car, latch, shown = pilot.crossing, pilot.navigator.car, pilot.marshal.latch, pilot.shown
    assert now is not None
    return Presence(
        now.stamp,
        car.id,
        delay=sent_at - now.stamp,
        command=latch.command,
        number=latch.number,
        halted=bool(pilot.halting.halt),
        driver=now.driver,
        seating=latch.seating,
        length=car.length,
        width=car.width,
        set_speed=car.set_speed or nan,
        crossing=now.number,
        route=now.route,
        wrong_turn=now.wrong_turn,
        position=now.position,
        position_sigma=now.position_sigma,
        speed=now.speed,
        x=now.x,
        y=now.y,
        heading=now.heading,
        cue=shown.cue,
        aim=shown.speed,
        unit=shown.unit,
        text=shown.text,
        urgent=shown.urgent,
        inaudible=shown.inaudible,
        recorder=recorder,
        disk=disk,
        fault=fault.encode()[:_LONGEST_FAULT].decode(errors="ignore"),
    )
