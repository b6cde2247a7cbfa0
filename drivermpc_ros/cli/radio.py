"""`drivermpc radio`: the plans and CAMs in a capture, one line each."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timezone
from math import isinf, isnan
from pathlib import Path

from drivermpc_ros.v2x.cam import decode_cam
from drivermpc_ros.v2x.capture import Capture, Captured
from drivermpc_ros.v2x.datagram import decode, read_head
from drivermpc_ros.v2x.framing import (
    CAM_PORT,
    NOTICE_MAGIC,
    ORDER_MAGIC,
    PLAN_PORT,
    PRESENCE_MAGIC,
    VAM_PORT,
    Unreadable,
)
from drivermpc_ros.v2x.keys import PublicKey, load_trusted
from drivermpc_ros.v2x.notice import decode_notice
from drivermpc_ros.v2x.orders import decode_word
from drivermpc_ros.v2x.packets import LINKS, message_in

_OTHER_MESSAGES = {
    2002: "DENM",
    2003: "MAPEM",
    2004: "SPATEM",
    2006: "IVIM",
    2007: "SREM",
    2008: "SSEM",
    2009: "CPM",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a pcap or pcapng capture, plain or gzipped")
    parser.add_argument(
        "--trusted", type=Path, metavar="FILE", help="check the plans' signatures against this list"
    )


def run(args: argparse.Namespace) -> int:
    trusted = load_trusted(args.trusted) if args.trusted else None
    capture, counts, links = Capture(args.file), Counter[str](), set()
    for number, frame in enumerate(capture, 1):
        kind, text = _describe(frame, trusted)
        counts[kind] += 1
        links.add(frame.link)
        if text:
            print(f"{number} {_clock(frame.time)} {kind} {text}")
    sys.stdout.flush()
    tally = "".join(f", {count} {kind}" for kind, count in counts.most_common())
    print(f"{counts.total()} frames{tally}", file=sys.stderr)
    for link in sorted(links - set(LINKS)):
        print(
            f"warning: {args.file}: link type {link} is unknown, so messages may be missed", file=sys.stderr
        )
    if capture.warning:
        print(f"warning: {capture.warning}", file=sys.stderr)
    return 0


def _describe(frame: Captured, trusted: Mapping[int, PublicKey] | None) -> tuple[str, str]:
    """The kind of a frame, and its line if it gets one."""
    try:
        if (message := message_in(frame.link, frame.data)) is None:
            return "other", ""
        if message.port == PLAN_PORT and message.payload.startswith(NOTICE_MAGIC):
            return "notice", f"{_notice(message.payload, trusted)} framing={message.framing}"
        if message.port == PLAN_PORT and message.payload.startswith((ORDER_MAGIC, PRESENCE_MAGIC)):
            kind = "order" if message.payload.startswith(ORDER_MAGIC) else "presence"
            return kind, f"{_word(message.payload, trusted)} framing={message.framing}"
        if message.port == PLAN_PORT:
            return "plan", f"{_plan(message.payload, trusted)} framing={message.framing}"
        if message.port in (CAM_PORT, VAM_PORT):
            return (
                "CAM" if message.port == CAM_PORT else "VAM",
                f"{_cam(message.payload)} framing={message.framing}",
            )
    except Unreadable as refusal:
        return ("other", "") if refusal.cause == "other_message" else ("unreadable", f"({refusal})")
    if message.framing == "btp" and message.port not in _OTHER_MESSAGES:  # Two bytes alone may be chance.
        return "other", ""
    kind = _OTHER_MESSAGES.get(message.port, "BTP")
    return kind, f"port={message.port} bytes={len(message.payload)} framing={message.framing}"


def _signature(payload: bytes, sender: int, trusted: Mapping[int, PublicKey] | None) -> str:
    if trusted and (key := trusted.get(sender)):
        return "good" if key.tagged(payload) and key.signed(payload) else "bad"
    return "unchecked" if trusted is None else "unknown_key"


def _word(payload: bytes, trusted: Mapping[int, PublicKey] | None) -> str:
    word = decode_word(payload)
    return (
        f"sender={word.sender} stamp={_clock(word.stamp)} command={word.command.name} number={word.number} "
        f"signature={_signature(payload, word.sender, trusted)}"
    )


def _notice(payload: bytes, trusted: Mapping[int, PublicKey] | None) -> str:
    head, (latitude, longitude), echoes = decode_notice(payload)
    return (
        f"sender={head.sender} stamp={_clock(head.stamp / 1e9)} junction={head.junction:08x} "
        f"latitude={_number(latitude, 7)} longitude={_number(longitude, 7)} "
        f"untimely={','.join(map(str, echoes)) or 'nobody'} "
        f"signature={_signature(payload, head.sender, trusted)}"
    )


def _plan(payload: bytes, trusted: Mapping[int, PublicKey] | None) -> str:
    plan, heard = decode(payload)
    signature = _signature(payload, plan.sender, trusted)
    ids = [*map(str, heard.ids), *([] if heard.whole else ["..."])]
    return (
        f"sender={plan.sender} sequence={plan.sequence} stamp={_clock(plan.stamp)} "
        f"junction={read_head(payload).junction:08x} route={plan.route!r} intent={plan.intent.name} "
        f"claim={plan.claim.name} position={_number(float(plan.centre[0]), 2, 'm')} "
        f"points={len(plan.centre)} hears={','.join(ids) or 'nobody'} signature={signature}"
    )


def _cam(payload: bytes) -> str:
    cam = decode_cam(payload)
    return (
        f"station={cam.station} type={cam.kind} latitude={_number(cam.latitude, 7)} "
        f"longitude={_number(cam.longitude, 7)} speed={_number(cam.speed, 2, 'm/s')} "
        f"heading={_number(cam.heading, 1, 'deg')} length={_number(cam.length, 1, 'm')} "
        f"width={_number(cam.width, 1, 'm')} signature=unchecked"
    )


def _number(value: float, digits: int, unit: str = "") -> str:
    return "unknown" if isnan(value) else "out_of_range" if isinf(value) else f"{value:.{digits}f}{unit}"


def _clock(unix_time: float) -> str:
    try:
        instant = datetime.fromtimestamp(unix_time, timezone.utc)
    except (ValueError, OverflowError, OSError):
        return "unknown"
    return instant.isoformat(timespec="milliseconds").replace("+00:00", "Z")
