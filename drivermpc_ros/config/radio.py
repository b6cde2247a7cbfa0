"""The keys under `v2v` that choose the link between cars, in a scenario and in a car file."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from pydantic import model_validator

from drivermpc_ros.config.fields import KeyProblem, Section, key

LOOPBACK = "lo"
DEFAULT_PORT = 47_001


class RadioLink(Section):
    """What carries the plans."""

    link: Literal["dds", "udp"] = key("dds", "", "The topic /v2v, or signed datagrams.")
    interface: str = key(LOOPBACK, "", "The radio's network interface.", min_length=1, max_length=15)
    port: int = key(DEFAULT_PORT, "", "UDP port.", ge=1, le=65_535)
    to: tuple[str, ...] = key((), "", "Each ADDRESS[:PORT] to send to; default: broadcast.", max_length=200)
    btp: bool = key(False, "", "Send behind a BTP-B header.")
    trusted: Path | None = key(None, "", "The trusted list, with `car_<id>.key` beside it.")
    junction: str = key("", "", "A name that tells this junction from others in range.", max_length=200)
    other_junctions: tuple[str, ...] = key(
        (), "", "Names or codes of other junctions whose cars are on the trusted list.", max_length=200
    )
    send_cams: bool = key(False, "", "Send ETSI CAMs.")
    read_cams: bool = key(False, "", "Avoid cars that are heard only by CAM.")

    @property
    def is_udp(self) -> bool:
        return self.link == "udp"

    @model_validator(mode="after")
    def _needs_udp(self) -> RadioLink:
        """Keys without the link would look like protection, and give none."""
        for name in ("interface", "trusted", "send_cams", "read_cams"):
            if not self.is_udp and getattr(self, name) != RadioLink.model_fields[name].default:
                raise KeyProblem("this needs `link: udp`", name)
        return self


class CarRadio(RadioLink):
    """A car's end of the link."""

    key_file: Path | None = key(None, "", "The private key, if it lies elsewhere.")
    open_dds: bool = key(False, "", "With `udp`, let DDS beyond loopback, for a car with several computers.")
