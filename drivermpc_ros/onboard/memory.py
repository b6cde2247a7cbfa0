"""What a car must still know of the others after its controller has been restarted."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from math import floor
from typing import Any

import numpy as np

from drivermpc_ros.messages import MotionEnvelope, Plan
from drivermpc_ros.onboard.marshal import Latch
from drivermpc_ros.onboard.orders import Command
from drivermpc_ros.onboard.refusal import Refusal
from drivermpc_ros.wire import layout

FORMAT = 1


@dataclass(frozen=True)
class Memory:
    """`plans` are the last of each car that may be in the way, stamped on the common clock.

    `doubts` name the cars that could be anywhere. `in_the_way` says that the own car may be so to the others.
    """

    plans: tuple[Plan, ...] = ()
    doubts: tuple[Refusal, ...] = ()
    in_the_way: bool = False
    latch: Latch = field(default_factory=Latch)

    @property
    def gist(self) -> object:
        """Changes at once with who is in the way, by which route and with what claim; else once a second."""
        plans = {(plan.sender, plan.route, plan.claim, floor(plan.stamp)) for plan in self.plans}
        return plans, {(doubt.sender, doubt.cause) for doubt in self.doubts}, self.in_the_way, self.latch

    def to_json(self) -> str:
        plans = [{name: np.asarray(value).tolist() for name, value in asdict(p).items()} for p in self.plans]
        doubts = [{"sender": d.sender, "cause": d.cause, "detail": d.detail} for d in self.doubts]
        own = {"in_the_way": self.in_the_way, "latch": self.latch}
        return json.dumps({"format": FORMAT, **own, "doubts": doubts, "plans": plans})

    @staticmethod
    def from_json(text: str | bytes) -> Memory:
        """Raises ValueError with the cause."""
        try:
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise ValueError(f"its format is {content['format']}, and this version reads {FORMAT}")
            doubts = (
                Refusal(0.0, int(d["sender"]), str(d["cause"]), str(d["detail"])) for d in content["doubts"]
            )
            plans, (command, *rest) = map(_plan, content["plans"]), map(int, content.get("latch", [0]))
            latch = Latch(Command(command), *rest)
            return Memory(tuple(plans), tuple(doubts), bool(content["in_the_way"]), latch)
        except KeyError as error:
            raise ValueError(f"the key {error} is missing") from None
        except (TypeError, OverflowError, json.JSONDecodeError) as error:
            raise ValueError(f"it is damaged ({error})") from None


def _plan(given: dict[str, Any]) -> Plan:
    values: dict[str, Any] = {
        name: np.array(given[name], kind) if form == "array" else kind(given[name])
        for name, (form, kind) in layout(Plan).items()
        if name in given and name != "envelope"
    }
    if envelope := given.get("envelope"):
        values["envelope"] = MotionEnvelope(*(float(envelope[name]) for name in layout(MotionEnvelope)))
    if values["centre"].ndim != 1 or not values["centre"].size:
        raise ValueError("a plan has no points")
    return Plan(**values)
