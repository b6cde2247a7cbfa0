import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import sys
from dataclasses import replace
import numpy as np
from numba.core.dispatcher import Dispatcher
from drivermpc_ros import Agent, State, Vehicle, built_in_junction, load_setup, simulate
from drivermpc_ros.control.factory import make_agent
from drivermpc_ros.sim.parts import make_plant

def loaded():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("drivermpc_ros")]
    kernels = [item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)]
    return {(kernel.__name__, str(signature)) for kernel in kernels for signature in kernel.signatures}

names = "four_agents", "turns_with_bus", "lossy_radio"
setups = [load_setup(name, controller=sys.argv[1]) for name in names]
make_agent(setups[0], setups[0].agents[0]), make_plant(setups[0], setups[0].agents[0], 0.0)
before = loaded()
for setup in setups:
    simulate(setup)

# A program may give whole numbers, and arrays that are read-only, strided or in double precision.
junction, plans = built_in_junction(), []
vehicles = [Vehicle(i, junction.find_route(arm), 13) for i, arm in enumerate(("south", "east", "east"), 1)]
agents = [Agent(vehicle, junction, controller=sys.argv[1], safety_distance=10) for vehicle in vehicles]
for time in range(8):
    states = [State(time, -70 - 25 * (i // 2) + 13 * time, 13, 0, 0) for i in range(3)]
    plans = [agent.step(time, state, plans).plan for agent, state in zip(agents, states)]
    plans = [
        replace(plan, centre=np.frombuffer(plan.centre.tobytes(), np.float32), speed=round(plan.speed))
        for plan in plans
    ]
    plans[0] = replace(plans[0], spread=np.repeat(plans[0].spread.astype(float), 2)[::2])
assert before and loaded() == before, loaded() - before
"""


EVERY_KERNEL = """
import sys
from numba.core.dispatcher import Dispatcher
from drivermpc_ros import warm_up

warm_up("adaptive")
modules = [module for name, module in sys.modules.items() if name.startswith("drivermpc_ros")]
kernels = {item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)}
assert kernels and all(len(kernel.signatures) == 1 for kernel in kernels)
"""


def run(*arguments):
    done = subprocess.run([sys.executable, "-c", *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("controller", ["baseline", "paper", "adaptive"])
def test_no_kernel_is_loaded_during_a_run(controller):
    run(SCRIPT, controller)


def test_every_kernel_is_loaded_once():
    run(EVERY_KERNEL)
