import numpy as np
import pytest

from drivermpc_ros.display.answers import Answers
from drivermpc_ros.messages import Cue


def cue(time):
    return Cue.FASTER if time < 3 else Cue.HOLD if time < 6 else Cue.SLOWER if time < 10 else Cue.STOP


def follows(time):
    return {Cue.FASTER: 1.0, Cue.HOLD: 0.0}.get(cue(time - 1.5), -1.5) * (time > 1.5)


@pytest.mark.parametrize(
    ("pedal", "supports"), [(follows, True), (lambda time: 0.0, False), (lambda time: 2.0, False)],
    ids=["follows late", "never touches a pedal", "holds the accelerator"],
)  # fmt: skip
def test_only_driving_that_answers_the_display_supports_an_estimate(pedal, supports):
    answers = Answers()
    for time in np.arange(0.0, 16.0, 0.1).tolist():
        answers.see(time, cue(time), pedal(time))
    assert answers.support_an_estimate == supports
