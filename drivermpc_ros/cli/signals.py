"""`drivermpc signals`: a DBC file's messages and signals, likely speed signals first."""

from __future__ import annotations

import argparse
from pathlib import Path

from cantools.database.can import Message, Signal

from drivermpc_ros.vehicle.can.dbc import Dbc
from drivermpc_ros.vehicle.can.guess import likely


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("dbc", type=Path, metavar="DBC")
    parser.add_argument("--find", default="", metavar="TEXT", help="only signals whose full name holds TEXT")


def run(args: argparse.Namespace) -> int:
    dbc = Dbc(args.dbc)
    messages = list(dbc.messages())
    wanted = [
        (m, s) for m in messages for s in m.signals if args.find.lower() in f"{m.name}.{s.name}".lower()
    ]
    for quantity in ("speed", "acceleration"):
        if found := likely(quantity, wanted)[:10]:
            print(f"Likely {quantity} signals")
            for message, signal in found:
                print(_line(message, signal))
            print()
    last = None
    for message, signal in wanted:
        if message is not last:
            frame_id = (
                f"0x{message.frame_id:08X}, extended"
                if message.is_extended_frame
                else f"0x{message.frame_id:03X}"
            )
            print(f"{message.name} ({frame_id}, {message.length} bytes)")
            last = message
        print(_line(message, signal))
    print(f"\n{dbc.path}: {len(messages)} messages, {sum(len(m.signals) for m in messages)} signals")
    for line, note in sorted(dbc.notes.items()):
        print(f"line {line}: {note}")
    return 0


def _line(message: Message, signal: Signal) -> str:
    text = f"  {message.name + '.' + signal.name:<48} {signal.unit or '':<8} "
    text += f"{signal.length:>2} bits, step {signal.scale:g}"
    if signal.multiplexer_ids:
        text += f", when {signal.multiplexer_signal} is {', '.join(map(str, signal.multiplexer_ids[:8]))}"
    if signal.choices and len(signal.choices) <= 4:
        text += "; " + ", ".join(f"{raw} = {name}" for raw, name in signal.choices.items())
    return text
