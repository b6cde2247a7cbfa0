"""A node's ROS parameters: declared from the one declaration of each key, and checked as a file's are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from drivermpc_ros.config.keys import Key

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def take_overrides(node: Node) -> dict[str, Any]:
    """What `--ros-args` gave a node that declared it automatically. It is undeclared again, to be checked."""
    given = {n: p.value for n, p in node.get_parameters_by_prefix("").items() if not n.startswith(_ROS_OWN)}
    for name in given:
        node.undeclare_parameter(name)
    return given


def declare(node: Node, keys: Iterable[Key], values: Mapping[str, Any]) -> None:
    """Those of `keys` that are in `values`."""
    declared = [
        (key.name, "" if values[key.name] is None else values[key.name], _describe(key))
        for key in keys
        if key.name in values
    ]
    node.declare_parameters("", declared, ignore_override=True)


def _describe(key: Key) -> ParameterDescriptor:
    # The type is dynamic so that 20, or the text "5e-06", gets as far as the check that reads it as a float.
    descriptor = ParameterDescriptor(
        type=Parameter.Type.from_parameter_value(key.default).value,
        description=key.meaning + (f" In {key.unit}." if key.unit else ""),
        additional_constraints=key.allowed,
        read_only=not key.live,
        dynamic_typing=True,
    )
    low, high = key.bounds.get("ge", key.bounds.get("gt")), key.bounds.get("le", key.bounds.get("lt"))
    if low is not None and high is not None:
        if isinstance(low, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(low), to_value=float(high))
            ]
        else:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
