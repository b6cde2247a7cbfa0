"""Each car's Ed25519 key, the list of the keys that a car trusts, and their files."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from hmac import compare_digest
from pathlib import Path
from typing import Literal

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC
from pydantic import model_validator

from drivermpc_ros.config.fields import KeyProblem, Section, key
from drivermpc_ros.config.files import write_yaml
from drivermpc_ros.config.reader import read_model
from drivermpc_ros.config.text import read_text
from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.messages import MAX_ID

TRUSTED_FILE = "trusted.yaml"

_SIGNATURE_SIZE, _TAG_SIZE = 64, 8
SEAL_SIZE = _SIGNATURE_SIZE + _TAG_SIZE
_HEX_KEY = re.compile("[0-9a-fA-F]{64}")


class PublicKey:
    """Checks the seal at the end of a datagram: a signature, and then a tag.

    Only the signature proves the sender. The tag is a cheap filter in front of it, as `mac1` is in WireGuard:
    the start of an HMAC-SHA256 that is keyed with the public key. That key never goes on the air, so a
    stranger without the trusted list cannot make a receiver spend time on signatures.
    """

    def __init__(self, raw: bytes) -> None:
        self.raw = raw
        self._key, self._hmac = Ed25519PublicKey.from_public_bytes(raw), HMAC(raw, SHA256())

    @property
    def fingerprint(self) -> str:
        return sha256(self.raw).hexdigest()[:16]

    def tag(self, signed: bytes) -> bytes:
        hmac = self._hmac.copy()
        hmac.update(signed)
        return hmac.finalize()[:_TAG_SIZE]

    def tagged(self, datagram: bytes) -> bool:
        return compare_digest(self.tag(datagram[:-_TAG_SIZE]), datagram[-_TAG_SIZE:])

    def signed(self, datagram: bytes) -> bool:
        try:
            self._key.verify(datagram[-SEAL_SIZE:-_TAG_SIZE], datagram[:-SEAL_SIZE])
        except InvalidSignature:
            return False
        return True


class PrivateKey:
    """The key of the car `id`: a new one, unless its `secret` is given."""

    def __init__(self, id: int, secret: bytes | None = None) -> None:
        if not 1 <= id <= MAX_ID:
            raise InputError(f"a car's id is from 1 to {MAX_ID}, not {id}")
        self.id = id
        self._key = (
            Ed25519PrivateKey.generate() if secret is None else Ed25519PrivateKey.from_private_bytes(secret)
        )
        self.public = PublicKey(self._key.public_key().public_bytes_raw())

    def __repr__(self) -> str:
        return f"PrivateKey(id={self.id}, fingerprint={self.public.fingerprint})"

    def seal(self, content: bytes) -> bytes:
        signed = content + self._key.sign(content)
        return signed + self.public.tag(signed)

    def save(self, path: Path) -> None:
        """Write a new file that nobody else can read at any moment."""
        secret = self._key.private_bytes_raw().hex()
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            with open(descriptor, "w", encoding="utf-8") as file:
                file.write(f"# For car {self.id} alone.\nformat: 1\nid: {self.id}\nprivate_key: '{secret}'\n")
        except OSError:
            path.unlink()
            raise


class _KeyFile(Section):
    format: Literal[1] = key(..., "", "Version of this format.")
    id: int = key(..., "", "The car's id.", ge=1, le=MAX_ID)
    private_key: str = key(..., "", "Its Ed25519 key, as 64 hexadecimal digits.", repr=False)


class _TrustedCar(Section):
    id: int = key(..., "", "The car's id.", ge=1, le=MAX_ID)
    public_key: str = key(..., "", "Its Ed25519 key, as 64 hexadecimal digits.")


class _TrustedFile(Section):
    format: Literal[1] = key(..., "", "Version of this format.")
    cars: tuple[_TrustedCar, ...] = key((), "", "The cars whose plans are believed.")

    @model_validator(mode="after")
    def _one_key_each(self) -> _TrustedFile:
        holders: dict[str, int] = {}
        for i, car in enumerate(self.cars):
            if not _HEX_KEY.fullmatch(car.public_key):
                raise KeyProblem("expected 64 hexadecimal digits", "cars", i, "public_key")
            if car.id in holders.values():
                raise KeyProblem(f"the id {car.id} is repeated", "cars", i, "id")
            if (holder := holders.setdefault(car.public_key.lower(), car.id)) != car.id:
                raise KeyProblem(
                    f"car {holder} has this key too, and could speak for both", "cars", i, "public_key"
                )
        return self


def key_file(folder: Path, car: int) -> Path:
    return folder / f"car_{car}.key"


def load_key(path: Path) -> PrivateKey:
    """No error quotes the file, since any part of a damaged one may be the secret."""
    if (mode := _mode(path)) & (stat.S_IRWXG | stat.S_IRWXO):
        raise InputError(
            f"{path}: a private key is for its owner only, but its mode is {mode:03o}; chmod 600 it"
        )
    with suppress(InputError):
        content = read_model(path, _KeyFile)
        if _HEX_KEY.fullmatch(content.private_key):
            return PrivateKey(content.id, bytes.fromhex(content.private_key))
    raise InputError(
        f"{path}: cannot be read as a private key, which has `format: 1`, an `id`, and a `private_key` of "
        "64 hexadecimal digits"
    )


def load_trusted(path: Path) -> dict[int, PublicKey]:
    if _mode(path) & stat.S_IWOTH:
        raise InputError(f"{path}: anyone may add a key to this list; chmod o-w it")
    if "private_key" in read_text(path):
        raise InputError(f"{path}: this holds a private key; the list is the file {TRUSTED_FILE}")
    return {car.id: PublicKey(bytes.fromhex(car.public_key)) for car in read_model(path, _TrustedFile).cars}


def load_keys(car: int, key_path: Path, trusted_path: Path) -> tuple[PrivateKey, dict[int, PublicKey]]:
    """A car's key and its list, checked against each other."""
    private, trusted = load_key(key_path), load_trusted(trusted_path)
    if private.id != car:
        raise InputError(f"{key_path}: id: this is the key of car {private.id}, not of car {car}")
    if car not in trusted or trusted[car].raw != private.public.raw:
        raise InputError(
            f"{trusted_path}: cars: the key {key_path} is not listed, so nobody would believe car {car}"
        )
    return private, trusted


def make_keys(folder: Path, cars: Iterable[int]) -> list[PrivateKey]:
    """Write a key for each car and add it to the folder's list: all of them, or none. No key is replaced."""
    listing = folder / TRUSTED_FILE
    trusted = load_trusted(listing) if os.path.exists(listing) else {}
    made = [PrivateKey(car) for car in dict.fromkeys(cars)]
    for private in made:
        if private.id in trusted or os.path.lexists(key_file(folder, private.id)):
            raise InputError(
                f"{folder}: car {private.id} has a key; to replace it, remove its file and its list entry"
            )
        trusted[private.id] = private.public
    entries = [{"id": car, "public_key": trusted[car].raw.hex()} for car in sorted(trusted)]
    saved = []
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        for private in made:
            private.save(path := key_file(folder, private.id))
            saved.append(path)
        write_yaml({"format": 1, "cars": entries}, listing)
    except (OSError, RunError) as error:
        for path in saved:
            path.unlink()
        cause = f"{folder}: cannot be written: {error.strerror}" if isinstance(error, OSError) else error
        raise RunError(f"{cause}; no key was made") from None
    if (mode := _mode(listing)) & stat.S_IWOTH:
        listing.chmod(mode & ~stat.S_IWOTH)
    return made


def _mode(path: Path) -> int:
    try:
        return stat.S_IMODE(path.stat().st_mode)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
