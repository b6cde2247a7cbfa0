"""Where the shipped files are. A node asks before NumPy may load, so this imports no library."""

from __future__ import annotations

from os.path import isfile
from pathlib import Path

from drivermpc_ros.errors import RunError

DEFAULT_SCENARIO = "four_agents"


def data_folder() -> Path:
    """The shipped `config` folder: beside the package in a checkout, else in the installation's `share`."""
    package = Path(__file__).resolve().parents[1]
    installed = (prefix / "share" / "intersection" / "config" for prefix in package.parents)
    for folder in (package.parent / "config", *installed):
        if isfile(folder / "scenarios" / f"{DEFAULT_SCENARIO}.yaml"):
            return folder
    raise RunError(f"the installation at {package} lacks share/intersection/config; install it again")
