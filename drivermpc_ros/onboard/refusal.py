"""Word that a car is there, although its plans cannot be used."""

from __future__ import annotations

from dataclasses import dataclass

from drivermpc_ros.messages import Plan

_WORDS = {
    "stale": "its plans come {detail} s late; compare the clocks",
    "future_stamp": "its plans are stamped {detail} s ahead; compare the clocks",
    "other_junction": (
        "it names another junction; compare `intersection` and `v2v.junction`, or list a true second one "
        "as {detail} under `v2v.other_junctions`"
    ),
    "unknown_route": "its route {detail} is not on this map; compare `intersection`",
    "other_version": "its plans are of another version; compare the releases",
    "one_way": "it does not hear this car",
    "over_budget": "its plans are lost in a flood of datagrams",
    "duplicate_id": "two cars have this id; give each its own",
    "shared_topics": "two cars have this id, and share their topics; give each its own",
    "clock_step": "it may have been in the way when this car's clock went back",
    "trusted_list": "it can believe no other car: {detail}",
    "memory": "it has lost track of the cars that were in the way: {detail}",
}


@dataclass(frozen=True, slots=True)
class Refusal:
    """`stamp` is on the receiver's clock. `plan` is what was refused, if it could be read.

    The `sender` is the receiver's own id for a second car with that id, and for a fault that hides all cars.
    The `cause` "elsewhere" takes "other_junction" back: that junction has turned out to be a second one.
    """

    stamp: float
    sender: int
    cause: str
    detail: str = ""
    plan: Plan | None = None

    def __str__(self) -> str:
        words = _WORDS.get(self.cause, "its plans are malformed ({cause})")
        return words.format(cause=self.cause, detail=self.detail)
