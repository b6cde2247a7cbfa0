"""What `pip install` needs beyond pyproject.toml. colcon follows package.xml and CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import setup

folders = sorted({path.parent for path in Path("config").rglob("*") if path.is_file()})
setup(
    version=ElementTree.parse("package.xml").findtext("version"),
    data_files=[
        (f"share/intersection/{folder.as_posix()}", sorted(str(p) for p in folder.iterdir() if p.is_file()))
        for folder in folders
    ],
)
