"""Results for reading: HTML reports, figures, tables and a run's files."""

import sys
from importlib.util import find_spec
from pathlib import Path


def _match_toolkits() -> None:
    """Give Matplotlib its own `mpl_toolkits`, or it warns on every import.

    Debian's and Ubuntu's Matplotlib loads that package when Python starts, also in a virtual environment
    that has a newer Matplotlib.
    """
    toolkits = sys.modules.get("mpl_toolkits")
    if toolkits and (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        toolkits.__path__ = [str(Path(matplotlib.origin).parents[1] / "mpl_toolkits"), *toolkits.__path__]


_match_toolkits()
