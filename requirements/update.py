"""Pin what `./run` installs, from pyproject.toml, with hashes. Needs `uv` on PATH; takes uv's options.

base.txt holds the core and the `maps` extra. Each other file holds what its group adds to that. All come
from one resolution for Python 3.10 to 3.13, so any of them can be installed together.

jazzy.txt stands apart: it holds only the `ros-*` wheels of another ROS 2 release, for .ci/ros-prefix.
"""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
HEADER = "# Written by requirements/update.py.\n"
GROUPS = {
    "base": ["--extra=maps"],
    "installer": ["--group=installer"],
    "ros": ["--group=ros"],
    "solvers": ["--extra=solvers"],
    "sumo": ["--extra=sumo"],
    "cluster": ["--extra=cluster"],
    "mf4": ["--extra=mf4"],
    "cam": ["--extra=cam"],
    "lanelet": ["--extra=lanelet"],
    "test": ["--group=test", "--group=lint"],
}


def resolve(*options: str) -> list[str]:
    command = ["uv", "pip", "compile", "pyproject.toml", "--universal", "--python-version=3.10"]
    command += ["--no-python-downloads", "--no-header", "--no-annotate", *options]
    text = subprocess.run(command, cwd=HERE.parent, check=True, stdout=subprocess.PIPE, text=True).stdout
    return re.findall(r"^\S.*\n(?: .*\n)*", text, flags=re.MULTILINE)


def pin(pins: Path, names: list[str], *options: str) -> None:
    """Resolve into `pins`. The versions in the files `names` stay, unless uv is told to upgrade."""
    old = "".join(path.read_text() for path in HERE.glob("*.txt") if path.stem in names)
    pins.write_text("\n".join(set(re.findall(r"^\w[^\\\n]*", old, flags=re.MULTILINE))))
    resolve(*options, f"--output-file={pins}", *sys.argv[1:])


def main() -> None:
    with TemporaryDirectory() as folder:
        pins = Path(folder, "pins.txt")
        pin(pins, list(GROUPS), *(option for options in GROUPS.values() for option in options))
        base: list[str] = []
        for name, options in GROUPS.items():
            entries = resolve(*options, f"--constraint={pins}", "--generate-hashes")
            (HERE / f"{name}.txt").write_text(HEADER + "".join(e for e in entries if e not in base))
            base = base or entries
        pin(pins, ["jazzy"], "--group=jazzy")
        entries = resolve("--group=jazzy", f"--constraint={pins}", "--generate-hashes")
        (HERE / "jazzy.txt").write_text(HEADER + "".join(e for e in entries if e.startswith("ros-")))


if __name__ == "__main__":
    main()
