"""Every topic of the graph, with its type and quality of service."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from diagnostic_msgs.msg import DiagnosticArray
from intersection import msg
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from drivermpc_ros import messages
from drivermpc_ros.config.car import OdometrySource
from drivermpc_ros.onboard.orders import Order, Presence
from drivermpc_ros.onboard.refusal import Refusal


@dataclass(frozen=True)
class Topic:
    """`scope` is the namespace that it lies in, and `data` the dataclass that its messages are read as.

    "all" is the junction's namespace, which is the root unless the nodes were pushed into another.

    Delivery is "lossy" (best effort), "reliable", or "kept" (transient local: a late subscriber gets the
    publisher's last `history`). A subscriber queues `depth`. In lockstep nothing may be lost, not even to
    slow discovery, so `paced` topics are kept.
    """

    name: str
    scope: Literal["vehicle", "computer", "all", "global"]
    type: Any
    delivery: Literal["lossy", "reliable", "kept"]
    depth: int
    data: Any = None
    paced: bool = False
    history: int = 64

    def delivered(self, lockstep: bool) -> str:
        return "kept" if lockstep and self.paced else self.delivery

    def qos(self, lockstep: bool, depth: int | None = None) -> QoSProfile:
        delivery = self.delivered(lockstep)
        return QoSProfile(
            depth=depth or self.depth,
            reliability=ReliabilityPolicy.BEST_EFFORT if delivery == "lossy" else ReliabilityPolicy.RELIABLE,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if delivery == "kept" else DurabilityPolicy.VOLATILE,
        )


def odometry(name: str) -> Topic:
    """A best-effort subscriber hears a publisher of either kind."""
    return Topic(name, "vehicle", Odometry, "lossy", 64)


STATE = Topic("state", "vehicle", msg.State, "lossy", 512, messages.State, paced=True, history=128)
ADVICE = Topic("advice", "vehicle", msg.Advice, "reliable", 1, messages.Advice, paced=True)
SHOWN = Topic("shown", "vehicle", msg.Shown, "kept", 512, messages.Shown)
STEP = Topic("step", "vehicle", msg.Step, "kept", 512)
INPUTS = Topic("inputs", "vehicle", msg.Inputs, "kept", 512)
PEDAL = Topic("pedal", "vehicle", Float64, "lossy", 1)
CROSSING = Topic("crossing", "vehicle", msg.Crossing, "kept", 1, messages.Crossing)
TURN = Topic("turn", "vehicle", String, "reliable", 4)
DRIVER = Topic("driver", "vehicle", String, "reliable", 4)
PLAN = Topic("plan", "vehicle", msg.Plan, "reliable", 4, messages.Plan, paced=True)
HEARD = Topic("heard", "vehicle", msg.Plan, "reliable", 256, messages.Plan, paced=True, history=256)
ONE_WAY = Topic("one_way", "vehicle", msg.Plan, "reliable", 256, messages.Plan, paced=True, history=256)
"""With `udp`: the own plans for the radio, those from it, and those of cars that do not hear this one."""
STATIONS = Topic(
    "stations", "vehicle", msg.TrackedObject, "reliable", 256, messages.TrackedObject, paced=True
)
"""With `udp`: what each CAM or VAM says."""
OBJECTS = Topic("objects", "vehicle", msg.Scan, "reliable", 8, messages.Scan, paced=True)
"""From the emulated sensor. On board, the car file names the topic."""
ROAD_USERS = Topic("road_users", "vehicle", msg.Scan, "reliable", 1, messages.Scan)
"""On board: those without the system, seen or heard, each once."""
REFUSED = Topic("refused", "vehicle", msg.Refusal, "reliable", 256, Refusal, history=256)
"""With `udp`: word of the trusted cars whose plans the radio drops."""
GNSS_FRAME = OdometrySource(topic="gnss_pose", frame="junction")
GNSS_POSE = odometry(GNSS_FRAME.topic)

RUN = Topic("run", "computer", msg.Run, "kept", 1)
HEARTBEAT = Topic("heartbeat", "computer", msg.Heartbeat, "reliable", 64)

V2V = Topic("v2v", "all", msg.Plan, "lossy", 256, messages.Plan, paced=True, history=2)
TRUTH = Topic("truth", "all", msg.Truth, "kept", 1024, messages.Truth)
BEACON = Topic("beacon", "all", msg.Beacon, "lossy", 64)
CLOCK = Topic("clock", "all", Clock, "kept", 1)
DIAGNOSTICS = Topic("diagnostics", "global", DiagnosticArray, "reliable", 64)

ORDER = Topic("track/order", "all", msg.Order, "lossy", 16, Order)
PRESENCE = Topic("track/presence", "all", msg.Presence, "lossy", 256, Presence, history=4)


def on_link(topic: Topic, is_udp: bool) -> Topic:
    """With `udp`, orders and answers pass the car's radio, so that only signed ones count."""
    return replace(topic, name=topic.name.removeprefix("track/"), scope="vehicle") if is_udp else topic
