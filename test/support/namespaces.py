"""Computers as network namespaces."""

import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

VEHICLES = (1, 2, 3, 4)


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


@contextmanager
def namespaces():
    """A network namespace for each vehicle, on a bridge in a fifth, with no way out."""
    names = [f"drivermpc-{os.getpid()}-{number}" for number in (0, *VEHICLES)]
    with ExitStack() as stack:
        try:
            for name in names:
                ip(f"netns add {name}")
                stack.callback(ip, f"netns delete {name}")
            ip(f"-n {names[0]} link add air up type bridge mcast_snooping 0")
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("may not make network namespaces" if shutil.which("ip") else "needs iproute2")
        for number in VEHICLES:
            far_end = f"peer radio netns {names[number]}"
            ip(f"-n {names[0]} link add port{number} up master air type veth {far_end}")
            for words in (
                f"address add 10.77.0.{number}/24 dev radio",
                "link set radio up",
                "link set lo up",
            ):
                ip(f"-n {names[number]} {words}")
            ip(f"-n {names[number]} route add 224.0.0.0/4 dev radio")
        yield names
