import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[1] / "support" / "take_messages.py"


def test_an_inbox_gives_each_message_once_and_in_order_without_an_executor(ros_env):
    done = subprocess.run([sys.executable, SCRIPT], env=ros_env, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
