"""`drivermpc simulate`: a scenario without ROS."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from drivermpc_ros.cli.options import add_run_arguments, setup_from
from drivermpc_ros.config.keys import describe_keys
from drivermpc_ros.config.scenario import AgentSpec, Scenario


def add_arguments(parser: ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.formatter_class = RawDescriptionHelpFormatter
    parser.epilog = (
        "keys of a scenario (a dot stands for nesting; `required` holds where the key's group is given):\n"
        f"{describe_keys(Scenario)}\n\nkeys of each entry of `agents`:\n{describe_keys(AgentSpec)}"
    )


def run(args: Namespace) -> int:
    from rich.console import Console
    from rich.progress import Progress

    from drivermpc_ros.evaluation.referee import verdict
    from drivermpc_ros.recording.folders import prepare_out
    from drivermpc_ros.report.outputs import write_outputs
    from drivermpc_ros.sim.loop import simulate

    setup = setup_from(args)
    out = prepare_out(args.out, setup.scenario.name, setup)
    for spec in setup.scenario.agents:
        if spec.vehicle or spec.manual:
            print(f"Vehicle {spec.id} is emulated here; `drivermpc up` drives it for real.", file=sys.stderr)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(
            "Loading the kernels (the first run compiles them)", total=setup.scenario.duration
        )
        record = simulate(setup, lambda time: progress.update(task, completed=time, description="Simulating"))
        progress.update(task, description="Writing the results")
        summary = write_outputs(record, out)
    print(verdict(summary, out))
    return 0 if summary.passed else 1
