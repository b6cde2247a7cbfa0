"""A radio's keys and socket: as its file names them, or those of a run on one computer."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from drivermpc_ros.config.radio import RadioLink
from drivermpc_ros.errors import InputError
from drivermpc_ros.v2x.keys import PrivateKey, PublicKey, key_file, load_keys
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
        raise InputError("`link: udp` needs `trusted`, the list that `drivermpc keys make` writes")
    return load_keys(car, own or key_file(link.trusted.parent, car), link.trusted)


def open_socket(link: RadioLink, environment: Mapping[str, str]) -> UdpSocket:
    """A run on one computer broadcasts on loopback, whatever its files say."""
    if environment.get(SECRET_VARIABLE):
        return UdpSocket(link.port)
    return UdpSocket(link.port, link.to, link.interface)
