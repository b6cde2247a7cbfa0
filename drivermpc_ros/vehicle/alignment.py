"""A CAN log and an NMEA file on one time axis. At 10 m/s, each second of error moves the car by 10 m."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from math import inf

import can

from drivermpc_ros.vehicle.can.logs import CanLog
from drivermpc_ros.vehicle.gnss.nmea import wrapped
from drivermpc_ros.vehicle.gnss.recording import NmeaRecording

GUESS_SIGMA = 0.3
"""Seconds of doubt that a guessed offset adds to the age of each fix. A wrong guess is off by far more."""

_HOUR = 3600.0
_ZONES = (*range(-11, 13), -9.5, -3.5, -2.5, 3.5, 4.5, 5.5, 5.75, 6.5, 8.75, 9.5, 10.5, -11.25, -10.25)
"""Hours ahead of UTC. Only times of day are compared, so +13 is -11."""
_PLAINLY_A_ZONE = 120.0
"""Recordings that start within this many seconds of a whole time zone apart were started together."""
_TOGETHER = 1.0
_SET_BACK, _SET_FORWARD = 1.0, 6 * _HOUR
"""A step of a log's clock beyond these is a setting of it: not frames out of order, nor a pause."""
_SCANNED_FRAMES = 100_000
"""So much of a log is searched for settings of its clock before it is replayed."""
_LATEST_SETTINGS = 8


@dataclass(frozen=True)
class Alignment:
    """The NMEA file starts `offset` seconds after the log's first frame, as `reason` says."""

    offset: float
    reason: str
    guessed: bool = False

    def __str__(self) -> str:
        text = f"the NMEA file starts {self.offset:+.2f} s after the CAN log, {self.reason}"
        if self.guessed:
            text += "; this is a guess, and if it is wrong so is every position: set `gnss.file_offset`"
        return text


def from_start(log: CanLog) -> Iterator[tuple[float, can.Message]]:
    """Frames with their time since the first. Where the recorder's clock was set, it goes straight on."""
    start = last = None
    for frame in log:
        if start is None or last is None:
            start = frame.timestamp
        elif not -_SET_BACK <= (step := frame.timestamp - last) <= _SET_FORWARD:
            start += step
            log.warn(f"its clock was set {'back' if step < 0 else 'forward'}; the replay goes straight on")
        last = frame.timestamp
        yield last - start, frame


def align(log: CanLog, nmea: NmeaRecording) -> Alignment:
    """By the two clocks, if a time zone makes the recordings overlap. Otherwise they start together."""
    log_starts, duration, was_set = _scan(log)
    was_set |= len(nmea.starts) > 1
    clocks = list(product(log_starts[::-1], nmea.starts[::-1][:_LATEST_SETTINGS]))
    found = []
    for log_start, nmea_start in clocks:
        offsets = {zone: wrapped(nmea_start - log_start + zone * _HOUR) for zone in _ZONES}
        overlapping = {zone: at for zone, at in offsets.items() if -nmea.fixes[-1].time <= at <= duration}
        if overlapping:
            zone = min(overlapping, key=lambda zone: abs(offsets[zone]))
            if 0 in overlapping and not log.local_time and abs(offsets[zone]) > _PLAINLY_A_ZONE:
                zone = 0
            found.append((offsets[zone], zone))
    if not found:
        cause = "their clocks do not overlap" if clocks else "the log has no time of day"
        return Alignment(0.0, f"as if they were started together, since {cause}", guessed=True)
    # A clock is set in order to correct it, so the latest comes first; unless an earlier one plainly fits.
    offset, zone = min(found, key=lambda entry: (abs(entry[0]) > _TOGETHER, entry[1] != 0))
    reason = "by their clocks"
    if zone or log.local_time:
        reason += f", with the log's taken for UTC{zone:+g}"
    if was_set:
        reason += ", of which one was set on the way"
    return Alignment(offset, reason, guessed=bool(zone or log.local_time or was_set))


def _scan(log: CanLog) -> tuple[list[float], float, bool]:
    """The time of day at the log's start by each setting of its clock, its length, and whether it was set."""
    settings: list[tuple[float, float]] = []
    count, elapsed = 0, 0.0
    for elapsed, frame in islice(from_start(log), _SCANNED_FRAMES):
        count += 1
        if not settings or abs(frame.timestamp - settings[-1][0] - elapsed + settings[-1][1]) > _SET_BACK / 2:
            settings.append((frame.timestamp, elapsed))
    starts = [clock - since for time, since in settings if (clock := log.wall_clock(time)) is not None]
    return starts[-_LATEST_SETTINGS:], inf if count == _SCANNED_FRAMES else elapsed, len(settings) > 1
