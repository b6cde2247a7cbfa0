"""Entry point: finds the command, runs it and turns failures into exit statuses."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.threads import use_one_thread

COMMANDS = {
    "up": "run a scenario as ROS 2 nodes",
    "onboard": "run one car's nodes, lap after lap",
    "forget": "tell a car that another has been taken off the track",
    "track": "run a test plan: virtual cars against a real one, with a verdict for each lap",
    "survey": "make a junction's map from driven traces",
    "laps": "let on-board stacks drive laps against emulated cars",
    "simulate": "run a scenario without ROS, as fast as it goes",
    "compare": "put controllers side by side on one scenario",
    "campaign": "run many random crossings, with statistics",
    "stress": "search for collisions and stalls, and shrink them",
    "report": "rebuild the report from a recording, or report a day on the track",
    "replay": "run a recording's inputs through the controller again",
    "bench": "time the control step beside other solvers",
    "design": "find the stabilizing gains and the number of scenarios",
    "sumo": "run the same traffic beside SUMO's junction rules",
    "signals": "list a DBC file's signals",
    "decode": "decode a CAN log as the bridge does",
    "check": "check a car's set-up and show live signals",
    "keys": "make and list the keys that sign plans",
    "radio": "list the plans and CAMs in a capture",
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    use_one_thread()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    parser = argparse.ArgumentParser(prog="drivermpc", description="Driver-aided intersection crossing.")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if arguments[:1] == [name]:  # Only the chosen command pays for its imports.
                module = import_module(f"drivermpc_ros.cli.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        args = parser.parse_args(arguments)
        status = int(args.run(args))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"drivermpc: {error}", file=sys.stderr)
        return 2
    except RunError as error:
        print(f"drivermpc: {error}", file=sys.stderr)
        return 3
    except BrokenPipeError:  # As in `| head`. Python would report it again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("drivermpc: interrupted", file=sys.stderr)
        return 130
