"""A radio's keys and socket: as its file names them, or those of a run on one computer."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.errors import InputError
from drivermpc_ros.hints import command
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey, key_file, load_keys, load_trusted
from drivermpc_ros.v2x.udp import UdpSocket

SECRET_VARIABLE = "DRIVERMPC_RUN_SECRET"
"""A run on one computer gives its radios their keys here, so that none is written to a disk."""

Keys = tuple[PrivateKey, dict[int, PublicKey]]


def run_secret(cars: Iterable[int] = ()) -> dict[str, str]:
    """The environment for such a run. It names the `cars` where the nodes cannot know them."""
    return {SECRET_VARIABLE: " ".join([secrets.token_hex(32), *map(str, cars)])}


def find_keys(
    link: RadioLink,
    car: int,
    environment: Mapping[str, str],
    cars: Iterable[int] = (),
    own: Path | None = None,
) -> Keys:
    """`own` is the car's key file, where that is not beside the trusted list."""
    if words := environment.get(SECRET_VARIABLE, "").split():
        made = {
            number: PrivateKey(number, HKDF(SHA256(), 32, None, b"car %d" % number).derive(words[0].encode()))
            for number in {car, *cars, *map(int, words[1:])}
        }
        return made[car], {number: key.public for number, key in made.items()}
    if link.trusted is None:
        raise InputError(f"`link: udp` needs `trusted`, the list that `{command('keys make')}` writes")
    return load_keys(car, own or key_file(link.trusted.parent, car), link.trusted)


class ListWatch:
    """Reads the trusted list anew when it has changed. It waits a look, as that may be half done."""

    def __init__(self, path: Path, own: PrivateKey) -> None:
        self._path, self._own = path, own
        self._seen: object = None
        self._read: object = None

    def look(self) -> tuple[dict[int, PublicKey], str] | None:
        """The arguments of `Transceiver.trust`, if there is news."""
        before = self._seen
        try:
            self._seen = self._path.stat().st_mode, self._path.read_bytes()
        except OSError as error:
            self._seen = error.strerror
        if self._seen != before or self._seen == self._read:
            return None
        self._read, own = self._seen, self._own
        try:
            trusted = load_trusted(self._path)
        except InputError as error:
            return {}, str(error)
        if own.id not in trusted or trusted[own.id].raw != own.public.raw:
            return {}, f"{self._path}: cars: the key of car {own.id} is not listed"
        return trusted, ""


def watch_list(link: RadioLink, own: PrivateKey, environment: Mapping[str, str]) -> ListWatch | None:
    """A run on one computer has no list."""
    return None if environment.get(SECRET_VARIABLE) or link.trusted is None else ListWatch(link.trusted, own)


def open_socket(link: RadioLink, environment: Mapping[str, str]) -> UdpSocket:
    """A run on one computer broadcasts on loopback, whatever its files say."""
    if environment.get(SECRET_VARIABLE):
        return UdpSocket(link.port)
    return UdpSocket(link.port, link.to, link.interface)
