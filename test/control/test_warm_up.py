import subprocess
import sys

import pytest

SCRIPT = """
import sys
from numba.core.dispatcher import Dispatcher
from drivermpc_ros import load_setup, simulate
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
assert before and loaded() == before, loaded() - before
"""


@pytest.mark.parametrize("controller", ["baseline", "paper", "adaptive"])
def test_no_kernel_is_loaded_during_a_run(controller):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, controller], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
