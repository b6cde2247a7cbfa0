import subprocess
import sys
from pathlib import Path

import pytest

from drivermpc_ros.ros.bringup.environment import unmet


@pytest.mark.parametrize(
    ("installed", "dependency", "lacking"),
    [
        ("1.10.4", "example>=2.7", ["example 2.7 (it has 1.10.4)"]),
        ("2.14.4", "example>=2.7", []),
        ("6", "example>=6.0.0", []),
        ("0.56.4+dfsg.99", "example>=0.56.4.1", ["example 0.56.4.1 (it has 0.56.4+dfsg.99)"]),
        ("3.0rc1", "example>=2", []),
        ("1", "example", []),
        ("1", "another-example>=1", ["another-example"]),
        ("1", "another-example; python_version < '3'", []),
    ],
)
def test_a_dependency_is_compared_with_what_is_installed(
    tmp_path, monkeypatch, installed, dependency, lacking
):
    folder = tmp_path / f"example-{installed}.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text(f"Name: example\nVersion: {installed}\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert unmet([dependency]) == lacking


def test_a_python_without_any_package_is_told_what_to_do():
    code = "from drivermpc_ros.ros.bringup.environment import require; require(['numpy>=1', 'pydantic>=2'])"
    words = [sys.executable, "-S", "-E", "-c", code]
    result = subprocess.run(words, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert result.returncode == 3 and result.stderr.count("\n") == 1
    assert f"{sys.executable}, lacks numpy, pydantic." in result.stderr and "docs/install.md" in result.stderr
