"""Datagrams over IPv4 on one interface: unicast, broadcast or multicast."""

from __future__ import annotations

import select
import socket
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from ipaddress import IPv4Address
from struct import pack

from drivermpc_ros.config.radio import DEFAULT_PORT, LOOPBACK
from drivermpc_ros.errors import InputError

Address = tuple[str, int]

_LOCALHOST, _ALL_ON_LOOPBACK, _ALL = "127.0.0.1", "127.255.255.255", "255.255.255.255"
_LARGEST = 2048
"""More than any message has, so that a datagram which is cut to this is refused as too long."""
_BUFFER = 4 * 2**20
"""Asked of the kernel, which grants at most net.core.rmem_max."""
_BATCH = 1000
_IP_MULTICAST_ALL = 49
"""Left on, it lets in the groups that other programs have joined, on any interface."""


class UdpSocket:
    """Listens on `port` of `interface` alone, and sends there to each "ADDRESS" or "ADDRESS:PORT" of `to`.

    Without `to`, it broadcasts. It joins the multicast groups among them. On loopback it binds no other
    address, and several cars can share a port by broadcast or multicast. It never blocks, and counts the
    errors of a radio that is down in `faults`.
    """

    def __init__(self, port: int = DEFAULT_PORT, to: Sequence[str] = (), interface: str = LOOPBACK) -> None:
        self.faults: Counter[str] = Counter()
        local = interface == LOOPBACK
        self._to = [_address(text, port, local) for text in to or [_ALL_ON_LOOPBACK if local else _ALL]]
        groups = {host for host, _ in self._to if IPv4Address(host).is_multicast}
        shared = groups | {host for host, _ in self._to if host == _ALL_ON_LOOPBACK}
        if not 0 < port < 2**16:
            raise InputError(f"the port {port} is not from 1 to 65535")
        try:
            index = socket.if_nametoindex(interface)
        except OSError:
            names = ", ".join(name for _, name in socket.if_nameindex())
            raise InputError(f"there is no network interface {interface!r}; there are: {names}") from None
        try:
            with ExitStack() as stack:
                self._sender = stack.enter_context(_open(interface))
                self._sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                self._sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, _request("0.0.0.0", index))
                self._sender.bind((_LOCALHOST if local else "", 0))
                self._listeners, self._readable = [], select.poll()
                for host in sorted(shared or {_LOCALHOST}) if local else [""]:
                    self._listeners.append(listener := stack.enter_context(_open(interface)))
                    _listen(listener, (host, port), index, groups, reuse=bool(shared) or not to)
                    self._readable.register(listener, select.POLLIN)
                self._stack = stack.pop_all()
        except OSError as error:
            raise InputError(f"UDP port {port} on {interface} cannot be used: {error.strerror}") from None

    def send(self, datagram: bytes) -> bool:
        """Whether the kernel took it for every destination. That does not show that anyone heard it."""
        taken = True
        for address in self._to:
            try:
                self._sender.sendto(datagram, address)
            except OSError as error:
                self.faults[f"send: {error.strerror}"] += 1
                taken = False
        return taken

    def receive(self, wait: float = 0.0) -> list[tuple[bytes, Address]]:
        """What has arrived, with its sources, after at most `wait` seconds. A flood cannot hold it up."""
        arrived = []
        self._readable.poll(max(wait, 0.0) * 1000)
        for listener in self._listeners:
            try:
                for _ in range(_BATCH):
                    arrived.append(listener.recvfrom(_LARGEST))
            except BlockingIOError:
                pass
            except OSError as error:
                self.faults[f"receive: {error.strerror}"] += 1
        return arrived

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> UdpSocket:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _address(text: str, port: int, local: bool) -> Address:
    host, colon, own_port = text.partition(":")
    try:
        address, port = IPv4Address(host), int(own_port) if colon else port
    except ValueError:
        raise InputError(f"{text!r} is not an IPv4 address, with or without :PORT") from None
    if colon and not 0 < port < 2**16:
        raise InputError(f"{text!r}: the port is not from 1 to 65535")
    if local and not (address.is_loopback or address.is_multicast):
        raise InputError(f"{host} cannot be reached on loopback; name the radio's interface")
    return host, port


def _open(interface: str) -> socket.socket:
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.setblocking(False)
    if interface != LOOPBACK:  # There the addresses suffice, and old kernels let only root set this.
        try:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        except OSError:
            opened.close()
            raise
    return opened


def _listen(listener: socket.socket, address: Address, index: int, groups: set[str], reuse: bool) -> None:
    """A unicast port is not shared, since only one of its holders would get each datagram."""
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, reuse)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
    listener.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
    listener.bind(address)
    for group in groups:
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, _request(group, index))


def _request(group: str, index: int) -> bytes:
    """Linux's ip_mreqn, which names an interface by its index."""
    return pack("4s4si", socket.inet_aton(group), bytes(4), index)
