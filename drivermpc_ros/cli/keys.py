"""`drivermpc keys`: makes the cars' keys, and lists those that are trusted."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from drivermpc_ros.errors import InputError
from drivermpc_ros.v2x.keys import TRUSTED_FILE, key_file, load_keys, load_trusted, make_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    make = actions.add_parser("make", help="make a key for each car, and add it to the trusted list")
    make.add_argument("ids", type=int, nargs="+", metavar="ID", help="the cars' ids")
    listing = actions.add_parser("list", help="list the trusted cars, and check their keys in the folder")
    for action in (make, listing):
        action.add_argument(
            "--dir", type=Path, default=Path("keys"), help="the keys' folder (default: %(default)s)"
        )


def run(args: argparse.Namespace) -> int:
    listing = args.dir / TRUSTED_FILE
    if args.action == "make":
        for private in make_keys(args.dir, args.ids):
            print(f"car {private.id}  {private.public.fingerprint}  {key_file(args.dir, private.id)}")
        print(f"Give each car its own key, and every car {listing}.", file=sys.stderr)
        return 0
    faults = []
    for car, public in sorted(load_trusted(listing).items()):
        path = key_file(args.dir, car)
        state = "its private key is not here"
        if path.exists():
            try:
                load_keys(car, path, listing)
                state = str(path)
            except InputError as error:
                faults.append(str(error))
                state = f"{path} is unusable"
        print(f"car {car}  {public.fingerprint}  {state}")
    if faults:
        raise InputError("\n".join(faults))
    return 0
