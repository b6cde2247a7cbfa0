"""`drivermpc forget`: the crew's word to a car that another has been taken off the track."""

from __future__ import annotations

import argparse
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import MAX_ID
from drivermpc_ros.onboard.logbook import MEMORY, ask_to_forget, read_memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the folder of the car that is held up")
    parser.add_argument(
        "ids",
        type=int,
        nargs="*",
        metavar="ID",
        help="the cars that are gone; without any, list those it knows",
    )


def run(args: argparse.Namespace) -> int:
    if not (args.folder / MEMORY).exists():
        raise InputError(f"{args.folder}: this is not the folder of a car that has run: it has no {MEMORY}")
    for number in args.ids:
        if not 1 <= number <= MAX_ID:
            raise InputError(f"a car's id is from 1 to {MAX_ID}, not {number}")
    for number in args.ids:
        ask_to_forget(args.folder, number)
        print(f"Car {number} is forgotten at the controller's next step, unless it is heard then.")
    if not args.ids:
        memory = read_memory(args.folder)
        lines = {p.sender: f"last heard on {p.route} at {p.centre[0]:.0f} m" for p in memory.plans}
        lines |= {doubt.sender: str(doubt) for doubt in memory.doubts}
        if memory.latch.command.halts:
            print(f"station {memory.latch.station}: its {memory.latch.command.name} holds this car")
        print("\n".join(f"car {n}: {words}" for n, words in sorted(lines.items())) or "No car is in the way.")
    return 0
