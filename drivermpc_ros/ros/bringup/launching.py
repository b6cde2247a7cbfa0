"""The executable `prepare_launch`: prepares a run for the launch files, under the nodes' Python."""

from __future__ import annotations

import json
import os
import signal
import sys
from dataclasses import asdict
from typing import Any

from drivermpc_ros.errors import InputError, RunError
from drivermpc_ros.ros.bringup.environment import check_ros, unfit
from drivermpc_ros.threads import use_one_thread


def main() -> int:
    """Takes the launch arguments as one JSON object, and prints the graph as another."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    use_one_thread()
    try:
        given = _read_arguments(sys.argv[1:])
        with os.fdopen(os.dup(1), "w") as answer:
            os.dup2(2, 1)  # Whatever a library prints must not get into the answer.
            check_ros()
            json.dump(describe(given), answer)
    except ImportError as error:
        print(unfit(f"fails to import a package: {error}"), file=sys.stderr)
        return 3
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    return 0


def describe(given: dict[str, str]) -> dict[str, Any]:
    """Check the run or the car, and list what to start."""
    from drivermpc_ros.ros.bringup.claim import claimed, locks
    from drivermpc_ros.ros.bringup.graph import Graph, prepare, rviz_command, second_terminal
    from drivermpc_ros.ros.bringup.onboard import CarGraph, prepare_car
    from drivermpc_ros.ros.bringup.processes import GRACE
    from drivermpc_ros.ros.bringup.respawn import RESPAWN_DELAY
    from drivermpc_ros.ros.common.options import RunOptions, read_options

    graph: Graph | CarGraph
    more: dict[str, Any]
    # Given to each node as well, so that a parent's parameter of the same name does not take their place.
    unset = dict.fromkeys([*RunOptions.model_fields, "car"], "")
    root = str(given.pop("root", ""))
    if "car" in given:
        with claimed(prepare_car(given), root) as graph:  # This process ends, so the launch file locks again.
            taken = locks(graph, root)
        more = {"respawn_delay": RESPAWN_DELAY, "notice": f"the car's folder is {graph.parameters['out']}"}
        more["locks"] = taken
    else:
        options = read_options({name: value for name, value in given.items() if name != "rviz"})
        viewer = rviz_command(str(given.get("rviz", "false")), options)
        graph = prepare(options)
        more = {"viewer": viewer, "grace": GRACE, "notice": second_terminal(graph.environment)}
        more["shutdown"] = options.shutdown
        unset["scenario"] = options.scenario
    nodes = [{**asdict(node), "full_name": node.full_name} for node in graph.nodes]
    given_to_all = {"parameters": graph.parameters, "unset": unset, "environment": graph.environment}
    return {"nodes": nodes, **given_to_all, **more}


def _read_arguments(words: list[str]) -> dict[str, str]:
    try:
        given = json.loads(" ".join(words))
    except ValueError:
        given = None
    if not isinstance(given, dict):
        raise InputError("prepare_launch serves the launch files: use `ros2 launch` or `drivermpc up`")
    return given


if __name__ == "__main__":
    raise SystemExit(main())
