import gc

import pytest

from drivermpc_ros import Agent, AgentSpec, Scenario, Setup, simulate, warm_up
from drivermpc_ros.pauses import time_without_pauses


def test_no_collection_falls_within_a_control_step(monkeypatch):
    step, running, during = Agent.step, [], []

    def wasteful(*arguments, **options):
        running.append(True)
        litter = [[] for _ in range(20 * gc.get_threshold()[0])]
        running.pop()
        arguments[0].litter = litter
        return step(*arguments, **options)

    warm_up("adaptive")
    monkeypatch.setattr(Agent, "step", wasteful)
    setup = Setup(
        Scenario(agents=(AgentSpec(id=1, origin="south", distance=80.0, speed=13.9),), duration=2.0)
    )
    gc.callbacks.append(lambda *_: during.append(bool(running)))
    try:
        simulate(setup)
    finally:
        gc.callbacks.pop()
    assert during
    assert not any(during)
    assert gc.get_freeze_count() > 0


@pytest.mark.parametrize("collects", [True, False])
def test_a_step_that_fails_leaves_the_collector_as_it_was(collects):
    (gc.enable if collects else gc.disable)()
    try:
        with pytest.raises(ZeroDivisionError):
            time_without_pauses(divmod, 1, 0)
        assert gc.isenabled() == collects
    finally:
        gc.enable()
