import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from drivermpc_ros.errors import InputError
from drivermpc_ros.v2x.udp import UdpSocket

GROUP = "239.255.47.1"


@pytest.fixture
def ports():
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as other:
        one.bind(("127.0.0.1", 0))
        other.bind(("127.0.0.1", 0))
        return one.getsockname()[1], other.getsockname()[1]


@pytest.mark.parametrize("to", [(), [GROUP]], ids=["broadcast", "multicast"])
@pytest.mark.alone
def test_cars_on_one_computer_share_a_port_and_have_addresses_of_their_own(ports, to):
    with UdpSocket(ports[0], to) as one, UdpSocket(ports[0], to) as other, UdpSocket(ports[0], to) as third:
        assert third.receive() == [] and one.send(b"1") and other.send(b"2")
        heard = third.receive(5.0)
        heard += third.receive(5.0) if len(heard) < 2 else []
    assert sorted(data for data, _ in heard) == [b"1", b"2"]
    assert heard[0][1] != heard[1][1] and heard[0][1][0] == "127.0.0.1"


@pytest.mark.alone
def test_unicast_and_its_port_is_not_shared(ports):
    with UdpSocket(ports[0], [f"127.0.0.1:{ports[1]}"]) as one, UdpSocket(ports[1], ["127.0.0.1"]) as other:
        assert one.send(b"plan") and other.receive(5.0)[0][0] == b"plan"
        with pytest.raises(InputError, match="already in use"):
            UdpSocket(ports[1], ["127.0.0.1"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"to": ["10.77.0.2"]}, "cannot be reached on loopback"),
        ({"to": ["car2"]}, "not an IPv4 address"),
        ({"to": ["127.0.0.1:70000"]}, "port is not from"),
        ({"port": 0}, "not from 1"),
        ({"interface": "nothing0"}, "no network interface 'nothing0'; there are: .*lo"),
    ],
)
def test_a_bad_address_is_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        UdpSocket(**options)


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


@pytest.fixture
def namespaces():
    """Two, joined by the interfaces `radio` and `wire`, without a default route."""
    one, other = names = [f"drivermpc-udp-{os.getpid()}-{number}" for number in (1, 2)]
    with ExitStack() as stack:
        try:
            for name in names:
                ip(f"netns add {name}")
                stack.callback(ip, f"netns delete {name}")
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("may not make network namespaces")
        for net, link in ((77, "radio"), (78, "wire")):
            ip(f"-n {one} link add {link} type veth peer {link} netns {other}")
            for host, name in enumerate(names, 1):
                ip(f"-n {name} address add 10.{net}.0.{host}/24 dev {link}")
                ip(f"-n {name} link set {link} up")
        ip(f"-n {other} link set lo up")
        yield names


BETWEEN_NAMESPACES = f"""
import ctypes, subprocess, sys
from drivermpc_ros.v2x.udp import UdpSocket

def opened(host, *arguments):
    with open("/run/netns/" + sys.argv[host]) as namespace:
        assert ctypes.CDLL(None).setns(namespace.fileno(), 0) == 0
    return UdpSocket(*arguments)

for port, to in enumerate([["10.77.0.2"], ["10.77.0.255"], [], ["{GROUP}"]], 5000):
    sender, receiver = opened(1, port, to, "radio"), opened(2, port, to, "radio")
    on_wire = opened(2, port, to, "wire")
    assert sender.send(b"plan")
    print([(data, source[0]) for data, source in receiver.receive(5.0)], on_wire.receive())
for port, to in enumerate([[], ["{GROUP}"], ["127.0.0.1"]], 6000):
    local, witness = opened(2, port, to), opened(2, 7000, ["{GROUP}"], "radio")
    opened(1, port, ["10.77.0.2", "10.77.0.255", "{GROUP}", "{GROUP}:7000"], "radio").send(b"from outside")
    print(len(witness.receive(5.0)), local.receive())
sender = opened(1, 8000, [], "radio")
subprocess.run(["ip", "link", "set", "radio", "down"], check=True)
print(sender.send(b"plan"), sender.faults.total())
"""


@pytest.mark.alone
def test_only_the_chosen_interface_is_used_and_one_that_is_down_is_counted(namespaces):
    command = [sys.executable, "-c", BETWEEN_NAMESPACES, *namespaces]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    expected = ["[(b'plan', '10.77.0.1')] []"] * 4 + ["1 []"] * 3 + ["False 1"]
    assert done.stdout.splitlines() == expected, done.stderr
