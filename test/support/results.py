"""Results of the MPC that a test writes, for the stages after it."""

from types import SimpleNamespace

import numpy as np
from by_hand import plan, world_of

from drivermpc_ros import Reason
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.mpc.prediction import POSITION


def result(violation=0.0, speed=10.0, end=30.0, yields=True, other=None, advice=None):
    """A plan at that `speed`, which ends at `end` and passes its bound for `other` by `violation`."""
    (binding,) = world_of([other or plan(9.75, -60.0)]).encounters
    signals = np.full((5, 40), speed)
    signals[POSITION] = end
    solution, task = SimpleNamespace(least=signals - 1, most=signals + 1), SimpleNamespace(margin=0.0)
    return Result(task, solution, advice or speed, Reason.CLEAR, None, binding, violation, yields)
