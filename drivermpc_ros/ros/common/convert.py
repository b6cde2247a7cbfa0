"""Writes the plain data of `messages` as ROS messages. `wire` describes the layout and reads it back."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from intersection import msg

from drivermpc_ros.wire import layout


def ros_time(nanoseconds: int) -> Time:
    sec, nanosec = divmod(nanoseconds, 10**9)
    return Time(sec=sec, nanosec=nanosec)


def to_stamp(time: float, start: int) -> Time:
    """Seconds of the run as ROS time."""
    return ros_time(start + round(time * 1e9))


def to_message(value: Any, start: int) -> Any:
    """A dataclass as the message of the same name."""
    message = getattr(msg, type(value).__name__)()
    for name, (form, inner) in layout(type(value)).items():  # type: ignore[arg-type]
        field = getattr(value, name)
        if form == "scalar":
            setattr(message, name, inner(field))
        elif form == "stamp":
            message.header.stamp = to_stamp(field, start)
        elif form == "enum":
            setattr(message, name, int(field))
        elif form == "array":
            setattr(message, name, array("f", np.asarray(field, dtype=np.float32).tobytes()))
        elif form == "dict":
            setattr(message, f"{name}_keys", list(field))
            setattr(message, f"{name}_values", [int(count) for count in field.values()])
        elif form == "list":
            setattr(message, name, [to_message(each, start) for each in field])
        elif form == "optional":
            setattr(message, name, [] if field is None else [to_message(field, start)])
        else:
            setattr(message, name, to_message(field, start))
    return message
