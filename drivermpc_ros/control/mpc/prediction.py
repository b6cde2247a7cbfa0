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

from typing import NamedTuple

import numpy as np

from drivermpc_ros.config.settings import Mpc
from drivermpc_ros.messages import Array
from drivermpc_ros.model.compiled import Cube, Indices, Matrix, Vector, kernel, kernel_part
from drivermpc_ros.model.driver import prompt_transition, split_delay
from drivermpc_ros.model.drivetrain import lag_integrals, transition
from drivermpc_ros.model.history import Series, held, interpolate

ACCELERATION, SPEED, POSITION, AIM, SPEED_SUM = range(5)
"""The signals. AIM is advice plus offset; SPEED_SUM adds up the predicted speeds so far."""
REACH = SPEED_SUM
"""With a `lead`, the last signal is position + lead·speed in its place."""
SIGNALS = 5

# Rows of the coefficient table. Rows 0 to 8 give the next acceleration, the next speed and the distance
# covered, each from (acceleration, speed, demand). Rows 9 to 11 give the speed that the driver sees.
SEEN, GAIN = 9, 12


class Drivers(NamedTuple):
    """K sampled drivers.

    `gain` and `delay` are [K]. `offsets` is [N, K], and `past_offsets` [steps, K], going back from now.
    """

    gain: Array
    delay: Array
    offsets: Array
    past_offsets: Array


System = tuple[Matrix, Indices, float, float, Vector, Matrix, Matrix]
"""What kernels take of a `Prediction`: coefficients, steps, K_v, lead, start, pending and offsets."""


class Prediction(NamedTuple):
    """The sampled systems and their initial conditions.

    `start` is (acceleration, speed, position). `pending[i, k]` is the demand that driver k has already
    decided on for step i: the paper's delay states, oldest first.
    """

    drivers: Drivers
    mpc: Mpc
    start: Vector
    pending: Matrix
    coefficients: Matrix
    steps: Indices
    lead: float = 0.0

    @property
    def system(self) -> System:
        drivers, mpc, start, pending, coefficients, steps, lead = self
        return coefficients, steps, mpc.feedback_gain, lead, start, pending, drivers.offsets

    def rollout(self, corrections: Array) -> Array:
        """All signals, (5, N, K), under δu of shape (N,)."""
        return _rollout(self.system, np.ascontiguousarray(corrections))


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
    gain, delay, _, past_offsets = drivers
    period, lag = mpc.period, mpc.drivetrain_lag
    coefficients, steps, pending, any_prompt = _systems(
        gain, delay, past_offsets, period, lag, time, speeds.rows, shown.rows, unadvised
    )
    if any_prompt:
        for k in np.flatnonzero(steps == 0):
            coefficients[:SEEN, k] = prompt_transition(gain[k], period, lag)[:, [0, 1, 3]].ravel()
            coefficients[SEEN:GAIN, k] = 0.0
    return Prediction(drivers, mpc, start, pending, coefficients, steps, lead)


@kernel
def _systems(
    gain: Vector,
    delay: Vector,
    past_offsets: Matrix,
    period: float,
    lag: float,
    time: float,
    speeds: Matrix,
    shown: Matrix,
    unadvised: float,
) -> tuple[Matrix, Indices, Matrix, bool]:
    """The coefficients, steps and pending demands of `Prediction`, and whether a driver has no delay."""
    table, steps = np.empty((GAIN + 1, len(gain))), np.empty(len(gain), np.int64)
    vehicle, shortest, longest = transition(period, lag), 1, 0
    for k in range(len(gain)):
        for row in range(3):
            table[3 * row, k] = vehicle[row, 0]
            table[3 * row + 1, k] = vehicle[row, 1]
            table[3 * row + 2, k] = vehicle[row, 3]
        steps[k], fraction = split_delay(delay[k], period)
        acceleration, speed, _ = lag_integrals(fraction, lag)
        table[SEEN, k], table[SEEN + 1, k], table[SEEN + 2, k] = lag * acceleration, 1.0, speed
        table[GAIN, k] = gain[k]
        shortest, longest = min(shortest, steps[k]), max(longest, steps[k])
    pending, stamps, values = np.zeros((longest, len(gain))), speeds[:, 0], speeds[:, 1]
    for ago in range(1, longest + 1):
        # Mid-period, so that a display stamped a little after its control step counts for that step.
        advice = held(shown[:, 0], shown[:, 1], time - (ago - 0.5) * period)
        for k in range(len(gain)):
            i = steps[k] - ago
            if i >= 0 and np.isnan(advice):
                pending[i, k] = unadvised
            elif i >= 0:
                seen = interpolate(stamps, values, time + i * period - delay[k])
                pending[i, k] = gain[k] * (advice + past_offsets[ago - 1, k] - seen)
    return table, steps, pending, shortest == 0


@kernel
def _rollout(system: System, corrections: Vector) -> Cube:
    return respond(system, corrections)


@kernel_part
def impulse_response(system: System) -> Cube:
    """The response to δu = 1 at step 0 alone, from rest. Each sample is time-invariant, so this gives all."""
    coefficients, steps, feedback_gain, lead, _, pending, offsets = system
    impulse = np.zeros(len(offsets))
    impulse[0] = 1.0
    at_rest = np.zeros(3), np.zeros(pending.shape), np.zeros(offsets.shape)
    return respond((coefficients, steps, feedback_gain, lead, *at_rest), impulse)


@kernel_part
def respond(system: System, corrections: Vector) -> Cube:
    """`Prediction.rollout`, for kernels."""
    c, steps, feedback_gain, lead, start, pending, offsets = system
    horizon, count = offsets.shape
    out = np.empty((SIGNALS, horizon, count))
    demand = np.zeros((horizon + len(pending), count))
    for i in range(len(pending)):
        for k in range(count):
            demand[i, k] = pending[i, k]
    state = np.zeros((SIGNALS, count))  # Its row AIM holds the demand that is decided on now.
    for signal in range(3):
        state[signal] = start[signal]
    for n in range(horizon):
        correction = corrections[n]
        for k in range(count):
            a, v = state[ACCELERATION, k], state[SPEED, k]
            out[AIM, n, k] = aim = correction - feedback_gain * v + offsets[n, k]
            seen = c[SEEN, k] * a + c[SEEN + 1, k] * v + c[SEEN + 2, k] * demand[n, k]
            state[AIM, k] = c[GAIN, k] * (aim - seen)
        for k in range(count):  # Apart, so that the other two loops become vector code.
            demand[np.uint64(n + steps[k]), k] = state[AIM, k]
        for k in range(count):
            a, v, now = state[ACCELERATION, k], state[SPEED, k], demand[n, k]
            s = state[POSITION, k] + c[6, k] * a + c[7, k] * v + c[8, k] * now
            a, v = c[0, k] * a + c[1, k] * v + c[2, k] * now, c[3, k] * a + c[4, k] * v + c[5, k] * now
            state[ACCELERATION, k], state[SPEED, k], state[POSITION, k] = a, v, s
            out[ACCELERATION, n, k], out[SPEED, n, k], out[POSITION, n, k] = a, v, s
            out[REACH, n, k] = s + lead * v
        for k in range(0 if lead > 0.0 else count):
            out[SPEED_SUM, n, k] = state[SPEED_SUM, k] = state[SPEED_SUM, k] + state[SPEED, k]
    return out
