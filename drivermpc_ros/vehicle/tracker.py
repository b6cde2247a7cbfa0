"""From readings to a state: which readings to believe, and when the state may be used."""

from __future__ import annotations

from collections import Counter, deque
from math import cos, hypot, inf, isfinite, nan, sin, sqrt
from statistics import fmean, median

from drivermpc_ros.config.vehicle import Gnss, VehicleFile
from drivermpc_ros.messages import MAX_POSITION_SIGMA, Health, State
from drivermpc_ros.road.route import Route
from drivermpc_ros.vehicle.filter import ACCELERATION, POSITION, SCALE, SPEED, MotionFilter
from drivermpc_ros.vehicle.gnss.geodesy import Projection
from drivermpc_ros.vehicle.readings import AccelerationReading, Fix, Reading, SpeedReading

ESTIMATED_ACCELERATION_SIGMA = 0.5
"""The least that is reported for an acceleration that comes from the speed alone."""
ACCELERATION_LIFE = 0.3
"""Seconds for which a measured acceleration counts as fresh."""

_TIMEOUT_PERIODS, _TIMEOUTS = 2.5, (0.15, 1.25)
_LOST_AFTER = 5.0
"""Seconds without a speed, after which the filter starts afresh."""
_HARDEST, _JUMP_MARGIN = 15.0, 2.0
"""No car changes its speed by more than this acceleration allows, plus this many m/s."""
_GATE = 4.0
"""A fix this many standard deviations from the prediction is an outlier."""
_PATIENCE = 2.0
"""Seconds of nothing but outliers, after which the fixes are right and the filter is wrong."""
_OLDEST_FIX = 1.5
_SHARPEST_FIX = 0.05
_DIRECTION_SPAN = 10.0
"""The least distance over which the direction of travel is judged."""
_DISAGREES = (
    "the acceleration signal does not follow the speed, and is not used: check its axis, unit and sign"
)


class _Agreement:
    """Whether the acceleration signal adds up to the changes of speed, second by second.

    One with the wrong sign, axis or unit would drag the speed with it. Slopes cause about 0.5 m/s².
    """

    _SECONDS, _FEWEST, _LARGEST_ERROR = 20, 2, 1.2

    def __init__(self) -> None:
        self.failed = False
        self._start = (-inf, 0.0)
        self._values: list[float] = []
        self._errors: deque[float] = deque(maxlen=self._SECONDS)

    def add_acceleration(self, value: float) -> None:
        self._values.append(value)

    def add_speed(self, time: float, speed: float) -> None:
        span = time - self._start[0]
        if 0 <= span < 1:
            return
        if self._values and 1 <= span < 2:
            self._errors.append(fmean(self._values) - (speed - self._start[1]) / span)
            self.failed = sum(abs(error) > self._LARGEST_ERROR for error in self._errors) >= self._FEWEST
        self._start, self._values = (time, speed), []


class Tracker:
    """Without a `route` it gives no position. `mark` is the position at the first speed reading."""

    def __init__(
        self,
        vehicle: VehicleFile,
        speed_resolution: float = 0.0,
        route: Route | None = None,
        projection: Projection | None = None,
        mark: float | None = None,
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self.lateral = nan
        """The last fix's distance to the left of the route."""
        self._vehicle, self.route, self._projection, self._mark = vehicle, route, projection, mark
        self._rounding = speed_resolution / sqrt(12)
        self._filter: MotionFilter | None = None
        self._speed = SpeedReading(-inf, nan)
        self._unreachable = nan
        """The speed that the signal jumped to, for as long as it stays there."""
        self._periods: deque[float] = deque(maxlen=15)
        self._acceleration_at = -inf
        self._agreement = _Agreement()
        self._placed = self._wrong_way = False
        self._beside = 0
        self._outliers: list[tuple[float, float]] = []
        self._recent: deque[tuple[float, float]] = deque(maxlen=3)
        self._anchor: tuple[float, float] | None = None

    @property
    def timeout(self) -> float:
        """How long the speed may be silent."""
        usual = _TIMEOUT_PERIODS * median(self._periods) if self._periods else 0.0
        return self._vehicle.speed.timeout or min(max(usual, _TIMEOUTS[0]), _TIMEOUTS[1])

    @property
    def scale(self) -> float:
        """The true speed over the speed signal, as far as it is known."""
        return float(self._filter.mean[SCALE]) if self._filter else 1.0

    @property
    def acceleration(self) -> float:
        """The estimate at the last reading."""
        return float(self._filter.mean[ACCELERATION]) if self._filter else nan

    @property
    def warning(self) -> str:
        """What seems wrong with the vehicle file."""
        return _DISAGREES if self._agreement.failed else ""

    def add(self, reading: Reading) -> None:
        if isinstance(reading, SpeedReading):
            self._add_speed(reading)
        elif self._filter is None or reading.time - self._speed.time > _LOST_AFTER:
            return
        elif isinstance(reading, AccelerationReading) and self._vehicle.acceleration:
            self._agreement.add_acceleration(reading.value)
            if not self._agreement.failed:
                self._filter.advance(reading.time)
                self._filter.measure_acceleration(reading.value, self._vehicle.acceleration.sigma)
                self._acceleration_at = reading.time
        elif isinstance(reading, Fix) and self._vehicle.gnss:
            self._add_fix(self._filter, reading, self._vehicle.gnss)

    def set_mark(self, time: float) -> bool:
        """The car is on its start mark again. False without a mark or without a speed."""
        mark = self._vehicle.start_mark
        if (
            self._mark is None
            or mark is None
            or self._filter is None
            or time - self._speed.time > self.timeout
        ):
            return False
        self._filter.advance(time)
        self._filter.place(self._mark, mark.sigma)
        self._forget_position()
        self._placed, self._wrong_way, self._beside = True, False, 0
        return True

    def follow(self, route: Route | None) -> None:
        """Go on along another route. The position carries over only from the same arm."""
        if route is not self.route:
            if route is None or self.route is None or route.origin != self.route.origin:
                self._forget_position()
            self.route, self._wrong_way, self._beside = route, False, 0

    def state(self, time: float) -> State:
        return self.assess(time)[0]

    def assess(self, time: float) -> tuple[State, str]:
        """The state predicted to `time`, and why it may not be used, if so."""
        if self._filter is None:
            return State(time, nan, nan, nan, nan, nan, nan, Health.STALE), "no speed yet"
        if abs(silence := time - self._speed.time) > self.timeout:
            return State(time, nan, nan, nan, nan, nan, nan, Health.STALE), f"no speed for {silence:.1f} s"
        x, p = self._filter.predicted(time)
        position, position_sigma = float(x[POSITION]), sqrt(p[POSITION, POSITION])
        if len(self._outliers) > 1:
            position_sigma = hypot(position_sigma, self._outliers[-1][1] / 2)
        health, problem = self._judge(position_sigma)
        if health != Health.OK:
            position = position_sigma = nan
        # Rounding errors of successive readings are alike, so they do not average out.
        speed_variance = max(p[SPEED, SPEED], self._rounding**2) + x[SPEED] ** 2 * p[SCALE, SCALE]
        acceleration_sigma = sqrt(p[ACCELERATION, ACCELERATION])
        if not self.measures_acceleration(time):
            acceleration_sigma = max(acceleration_sigma, ESTIMATED_ACCELERATION_SIGMA)
        speed, acceleration = max(0.0, float(x[SCALE] * x[SPEED])), float(x[SCALE] * x[ACCELERATION])
        sigmas = position_sigma, sqrt(speed_variance), acceleration_sigma
        return State(time, position, speed, acceleration, *sigmas, health), problem

    def measures_acceleration(self, time: float) -> bool:
        return abs(time - self._acceleration_at) <= ACCELERATION_LIFE

    def _judge(self, position_sigma: float) -> tuple[Health, str]:
        if self._wrong_way:
            return Health.OFF_ROUTE, "not driving along the route"
        if not self._placed and self._beside:
            return Health.OFF_ROUTE, f"{abs(self.lateral):.0f} m beside the route"
        if not self._placed:
            return Health.STALE, "no usable GNSS fix" if self._vehicle.gnss else "the position is not known"
        if position_sigma > MAX_POSITION_SIGMA:
            return Health.STALE, f"the position is uncertain by {position_sigma:.0f} m"
        return Health.OK, ""

    def _forget_position(self) -> None:
        self._placed, self._anchor = False, None
        self._outliers.clear()
        self._recent.clear()

    def _add_speed(self, reading: SpeedReading) -> None:
        last, spec, first = self._speed, self._vehicle.speed, self._filter is None
        gap = reading.time - last.time
        # In time a car could get to where the signal jumped, but this one never did.
        if abs(reading.value - self._unreachable) < _JUMP_MARGIN < abs(reading.value - last.value):
            self.dropped["speed jumps"] += 1
            return
        if self._filter is None or not -_TIMEOUTS[1] < gap < _LOST_AFTER:
            gnss = self._vehicle.gnss
            self._filter = MotionFilter(reading.time, spec.scale_sigma, gnss.latency_sigma if gnss else 0.0)
            self._forget_position()
        elif abs(reading.value - last.value) > _HARDEST * max(gap, 0.0) + _JUMP_MARGIN:
            self.dropped["speed jumps"] += 1
            if self._periods:  # Otherwise the very first reading may be the wrong one.
                self._unreachable = reading.value
            return
        elif gap > 0:
            self._periods.append(gap)
        self._filter.advance(reading.time)
        # A reading from before the filter's time, which another source has moved on, is carried forward.
        since = self._filter.mean[ACCELERATION] * (self._filter.time - reading.time)
        self._filter.measure_speed(reading.value + since, hypot(spec.sigma, self._rounding))
        if reading.value == last.value == 0.0:
            self._filter.stand()
        self._speed, self._unreachable = reading, nan
        self._agreement.add_speed(reading.time, reading.value)
        if first:
            self.set_mark(reading.time)

    def _add_fix(self, motion: MotionFilter, fix: Fix, gnss: Gnss) -> None:
        if self.route is None or self._projection is None:
            return
        sigma = gnss.sigma if fix.sigma is None else max(fix.sigma, _SHARPEST_FIX)
        latency = (0.0 if gnss.file else 0.1) if gnss.latency is None else gnss.latency
        x, y = self._projection.to_junction(fix.latitude, fix.longitude)
        if not (isfinite(x + y) and sigma <= MAX_POSITION_SIGMA):
            self.dropped["fixes too inexact"] += 1
            return
        if motion.time - fix.time > _OLDEST_FIX:
            self.dropped["fixes too old"] += 1
            return
        motion.advance(fix.time)
        age = motion.time - fix.time + latency
        heading = float(self.route.heading(self.route.project(x, y)[0] - gnss.antenna.forward / 2))
        forward, left = gnss.antenna.forward, gnss.antenna.left
        position, self.lateral = self.route.project(
            x - forward * cos(heading) + left * sin(heading), y - forward * sin(heading) - left * cos(heading)
        )
        if abs(self.lateral) > self.route.lane_width / 2 + 3 * sigma:
            self._beside += 1
            self.dropped["fixes off the route"] += 1
            if self._beside > 1:  # One such fix may be a reflection.
                self._forget_position()
            return
        self._beside = 0
        self._check_direction(position, motion.odometer, sigma)
        distance, spread = motion.surprise(position, sigma, age)
        if self._placed and abs(distance) <= _GATE * spread:
            motion.measure_fix(position, sigma, age)
        elif self._placed and (not self._outliers or fix.time - self._outliers[0][0] < _PATIENCE):
            self._outliers.append((fix.time, distance))
            self.dropped["outlying fixes"] += 1
            return
        else:
            motion.place_at_fix(position, sigma, age)
            self._placed = True
        self._outliers.clear()

    def _check_direction(self, position: float, odometer: float, sigma: float) -> None:
        """The speed has no sign, so only the fixes can tell that the car goes the other way."""
        self._recent.append((odometer, position))
        odometer, position = (
            median(values) for values in zip(*self._recent, strict=True)
        )  # Without a wild fix.
        if self._anchor is not None:
            driven = odometer - self._anchor[1]
            if driven < max(_DIRECTION_SPAN, 4 * sigma):
                return
            was_wrong, self._wrong_way = self._wrong_way, position < self._anchor[0]
            if was_wrong:
                self._placed = False
        self._anchor = (position, odometer)
