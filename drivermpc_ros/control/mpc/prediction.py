"""Where K sampled drivers take the vehicle, for one sequence of N corrections δu.

Driver k has a gain K_d, a delay τ and an offset w. With the period T_s, at each step n:

    advice   u[n] = δu[n] − K_v·v[n]
    demand   d[n] = K_d·(u + w − v)(n·T_s − τ)
    vehicle  (a, v, s)[n + 1] = A·(a, v, s)[n] + B·d[n]

The first ⌈τ / T_s⌉ demands answer advice that has been shown already, so no δu changes them.

Results are arrays [signal, stage, sample], of shape (5, N, K). Stage n holds the advice given at step n and
the state that follows at step n + 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivermpc_ros.config.settings import Mpc
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import kernel
from drivermpc_ros.model.driver import prompt_transition, split_delay
from drivermpc_ros.model.drivetrain import lag_integrals, transition
from drivermpc_ros.model.history import Samples, Series, held, interpolate

ACCELERATION, SPEED, POSITION, AIM, SPEED_SUM = range(5)
"""The signals. AIM is advice plus offset; SPEED_SUM adds up the predicted speeds so far."""
REACH = SPEED_SUM
"""With a `lead`, the last signal is position + lead·speed in its place."""
SIGNALS = 5

# Rows of the coefficient table. Rows 0 to 8 give the next acceleration, the next speed and the distance
# covered, each from (acceleration, speed, demand). Rows 9 to 11 give the speed that the driver sees.
_SEEN, _GAIN = 9, 12


class Drivers(NamedTuple):
    """K sampled drivers.

    `gain` and `delay` are [K]. `offsets` is [N, K], and `past_offsets` [steps, K], going back from now.
    """

    gain: Array
    delay: Array
    offsets: Array
    past_offsets: Array


@dataclass(frozen=True, slots=True)
class Prediction:
    """The sampled systems and their initial conditions.

    `start` is (acceleration, speed, position). `pending[i, k]` is the demand that driver k has already
    decided on for step i: the paper's delay states, oldest first.
    """

    drivers: Drivers
    mpc: Mpc
    start: Array
    pending: Array
    coefficients: Array
    steps: NDArray[np.int64]
    lead: float = 0.0

    def rollout(self, corrections: Array) -> Array:
        """All signals, (5, N, K), under δu of shape (N,)."""
        return _rollout(
            self.coefficients,
            self.steps,
            self.mpc.feedback_gain,
            self.start,
            self.pending,
            self.drivers.offsets,
            corrections,
            self.lead,
        )

    def impulse_response(self) -> Array:
        """The response to δu = 1 at step 0 alone. Each sample is time-invariant, so this gives all."""
        horizon, count = self.drivers.offsets.shape
        return _rollout(
            self.coefficients, self.steps, self.mpc.feedback_gain, *_impulse(horizon, count), self.lead
        )


@lru_cache(maxsize=8)
def _impulse(horizon: int, count: int) -> tuple[Array, Array, Array, Array]:
    """The start, pending demands, offsets and corrections of an impulse from rest."""
    return np.zeros(3), np.zeros((0, count)), np.zeros((horizon, count)), np.eye(1, horizon)[0]


def predict(
    drivers: Drivers,
    mpc: Mpc,
    time: float,
    start: Array,
    speeds: Series,
    shown: Series,
    unadvised: float = 0.0,
    lead: float = 0.0,
) -> Prediction:
    """Start the delay states from the stored speeds and advice.

    `start` is (acceleration, speed, position) at `time`. `speeds` holds the speeds measured so far, and
    `shown` the speeds that the display gave, NaN while it gave none.
    Where no speed was shown, a driver is taken to have asked for the acceleration `unadvised`.
    """
    coefficients, steps, any_prompt = _coefficients(
        drivers.gain, drivers.delay, mpc.period, mpc.drivetrain_lag
    )
    if any_prompt:
        for k in np.flatnonzero(steps == 0):
            prompt = prompt_transition(drivers.gain[k], mpc.period, mpc.drivetrain_lag)
            coefficients[:_SEEN, k] = prompt[:, [0, 1, 3]].ravel()
            coefficients[_SEEN:_GAIN, k] = 0.0
    pending = _pending(drivers, steps, mpc.period, time, speeds.samples, shown.samples, unadvised)
    return Prediction(drivers, mpc, start, pending, coefficients, steps, lead)


@kernel
def _coefficients(
    gain: Array, delay: Array, period: float, lag: float
) -> tuple[Array, NDArray[np.int64], bool]:
    table, steps = np.empty((_GAIN + 1, len(gain))), np.empty(len(gain), np.int64)
    vehicle = transition(period, lag)
    any_prompt = False
    for k in range(len(gain)):
        for row in range(3):
            table[3 * row, k] = vehicle[row, 0]
            table[3 * row + 1, k] = vehicle[row, 1]
            table[3 * row + 2, k] = vehicle[row, 3]
        steps[k], fraction = split_delay(delay[k], period)
        acceleration, speed, _ = lag_integrals(fraction, lag)
        table[_SEEN, k], table[_SEEN + 1, k], table[_SEEN + 2, k] = lag * acceleration, 1.0, speed
        table[_GAIN, k] = gain[k]
        any_prompt = any_prompt or steps[k] == 0
    return table, steps, any_prompt


@kernel
def _pending(
    drivers: Drivers,
    steps: NDArray[np.int64],
    period: float,
    time: float,
    speeds: Samples,
    shown: Samples,
    unadvised: float,
) -> Array:
    """The demands that each driver has decided on and not yet made, [step, K]."""
    gain, delay, _, past_offsets = drivers
    pending = np.zeros((steps.max(), len(gain)))
    for ago in range(1, len(pending) + 1):
        # Mid-period, so that a display stamped a little after its control step counts for that step.
        advice = held(shown.stamps, shown.values, time - (ago - 0.5) * period)
        for k in range(len(gain)):
            i = steps[k] - ago
            if i >= 0 and np.isnan(advice):
                pending[i, k] = unadvised
            elif i >= 0:
                seen = interpolate(speeds.stamps, speeds.values, time + i * period - delay[k])
                pending[i, k] = gain[k] * (advice + past_offsets[ago - 1, k] - seen)
    return pending


@kernel
def _rollout(
    c: Array,
    steps: NDArray[np.int64],
    feedback_gain: float,
    start: Array,
    pending: Array,
    offsets: Array,
    corrections: Array,
    lead: float,
) -> Array:
    horizon, count = offsets.shape
    out = np.empty((SIGNALS, horizon, count))
    demand = np.zeros((horizon + steps.max(), count))
    for i in range(len(pending)):
        for k in range(count):
            demand[i, k] = pending[i, k]
    state, decided, total = np.empty((3, count)), np.empty(count), np.zeros(count)
    for signal in range(3):
        for k in range(count):
            state[signal, k] = start[signal]
    # Short loops over the samples, with few arrays and no slices, become vector code.
    for n in range(horizon):
        correction = corrections[n]
        for k in range(count):
            out[AIM, n, k] = correction - feedback_gain * state[SPEED, k] + offsets[n, k]
        for k in range(count):
            a, v, now = state[ACCELERATION, k], state[SPEED, k], demand[n, k]
            seen = c[_SEEN, k] * a + c[_SEEN + 1, k] * v + c[_SEEN + 2, k] * now
            decided[k] = c[_GAIN, k] * (out[AIM, n, k] - seen)
        for k in range(count):
            demand[np.uint64(n + steps[k]), k] = decided[k]
        for signal in range(3):
            first = 3 * signal
            for k in range(count):
                a, v, now = state[ACCELERATION, k], state[SPEED, k], demand[n, k]
                out[signal, n, k] = c[first, k] * a + c[first + 1, k] * v + c[first + 2, k] * now
        for k in range(count):
            out[POSITION, n, k] += state[POSITION, k]
        for signal in range(3):
            for k in range(count):
                state[signal, k] = out[signal, n, k]
        if lead > 0.0:
            for k in range(count):
                out[REACH, n, k] = state[POSITION, k] + lead * state[SPEED, k]
        else:
            for k in range(count):
                out[SPEED_SUM, n, k] = total[k] = total[k] + state[SPEED, k]
    return out
