"""A node's ends of a topic, which speak the plain data of `messages` in run time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from drivermpc_ros.ros.common.convert import to_message
from drivermpc_ros.ros.common.options import vehicle_namespace
from drivermpc_ros.ros.common.ownership import Sieve, own_mark
from drivermpc_ros.ros.common.topics import Topic
from drivermpc_ros.wire import from_message

_BESIDE_A_TWIN = 8
"""The least depth on board, so that a second car's messages do not push the own car's out of the queue."""


class Asleep(ReentrantCallbackGroup):
    """The executor never waits on this group's members. Waking it costs several times a message's reading."""

    def can_execute(self, entity: Any) -> bool:
        return False


class PortNode(Node):
    """What the ports need to know of the node that they belong to."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.lockstep = False
        self.start = 0
        """Run time zero in nanoseconds of ROS time, once the run has started."""
        self.root = ""
        """The namespace of the junction, in which those of the vehicles and computers lie."""
        self.computer = ""
        """The namespace of the topics that each computer has once."""
        self.asleep = Asleep()
        self.followed: list[Inboxes] = []

    def topic_name(self, topic: Topic, vehicle: int | None = None) -> str:
        """Without `vehicle`, a vehicle's topic is this node's own."""
        if topic.name.startswith("/") or (topic.scope == "vehicle" and vehicle is None):
            return topic.name
        if vehicle is not None:
            return self._of_vehicle(topic.name, self.root + vehicle_namespace(vehicle))
        namespace = {"computer": self.root + self.computer, "all": self.root}.get(topic.scope, "")
        return f"{namespace}/{topic.name}"

    def mark(self, topic: Topic) -> str:
        """The `frame_id` that shows a message to be this car's. Only a node on board declares `car`."""
        is_marked = topic.scope == "vehicle" and topic.data is not None and self.has_parameter("car")
        return own_mark() if is_marked else ""

    def _of_vehicle(self, name: str, namespace: str) -> str:
        """A rule such as `state:=speed`, given to all nodes, means each vehicle's topic here too."""
        if namespace == self.get_namespace():
            return name
        own = self.get_namespace().rstrip("/")
        return namespace + self.resolve_topic_name(name).removeprefix(own)


class Outlet:
    def __init__(self, node: PortNode, topic: Topic, vehicle: int | None = None) -> None:
        self._node, self._mark = node, node.mark(topic)
        name, qos = node.topic_name(topic, vehicle), topic.qos(node.lockstep, min(topic.depth, topic.history))
        self.publisher = node.create_publisher(topic.type, name, qos, callback_group=node.asleep)

    def publish(self, value: Any) -> None:
        """Publish a ROS message, or a dataclass of `messages`."""
        message = to_message(value, self._node.start) if is_dataclass(value) else value
        if self._mark and not message.header.frame_id:
            message.header.frame_id = self._mark
        self.publisher.publish(message)


class Inbox:
    """Messages wait in the middleware's queue until they are taken; beyond `depth` the oldest are lost.

    With `notify`, their arrival wakes the node and calls it. `raw` gives them serialized. On board, the
    `sieve` keeps out those of a second car with this id, unless they are raw.
    """

    def __init__(
        self,
        node: PortNode,
        topic: Topic,
        vehicle: int | None = None,
        *,
        notify: Callable[[], object] | None = None,
        depth: int | None = None,
        raw: bool = False,
    ) -> None:
        self._node, self._data, self._notify = node, topic.data, notify
        self._arrived: list[Any] = []
        self._depth = depth or topic.depth
        self.sieve = Sieve(mark) if not raw and (mark := node.mark(topic)) else None
        self.subscription = node.create_subscription(
            topic.type,
            node.topic_name(topic, vehicle),
            self._arrive,
            topic.qos(node.lockstep, max(self._depth, _BESIDE_A_TWIN) if self.sieve else depth),
            callback_group=None if notify else node.asleep,
            raw=raw,
        )

    def _arrive(self, message: Any) -> None:
        self._keep(message)
        self._arrived = self.messages()
        if self._notify is not None:
            self._notify()

    def messages(self) -> list[Any]:
        """The ROS messages that have come since the last call, oldest first."""
        subscription = self.subscription
        # No public call takes a message without an executor. CI tries this one on each release.
        with subscription.handle:
            while taken := subscription.handle.take_message(subscription.msg_type, subscription.raw):
                self._keep(taken[0])
        arrived, self._arrived = self._arrived, []
        return arrived[-self._depth :] if self.sieve and not self._notify else arrived

    def _keep(self, message: Any) -> None:
        if self.sieve is None or self.sieve.passes(message.header.frame_id):
            self._arrived.append(message)

    def take(self) -> list[Any]:
        """The same, as the topic's dataclass."""
        return [from_message(self._data, message, self._node.start) for message in self.messages()]

    @property
    def name(self) -> str:
        """In full, and as it is remapped."""
        return str(self.subscription.topic_name)

    @property
    def has_publisher(self) -> bool:
        return bool(self._node.count_publishers(self.name))


class Inboxes:
    """One topic of each of this computer's vehicles, as they come and go. It takes `Inbox`'s options."""

    def __init__(self, node: PortNode, topic: Topic, **options: Any) -> None:
        self._node, self._topic, self._options = node, topic, options
        self._inboxes: dict[int, Inbox] = {}
        self.names: dict[int, str] = {}
        """The topic of each vehicle that has been followed."""
        self._left: list[tuple[int, Any]] = []
        node.followed.append(self)

    def follow(self, vehicles: set[int]) -> None:
        for vehicle in self._inboxes.keys() - vehicles:
            inbox = self._inboxes.pop(vehicle)
            self._left += [(vehicle, message) for message in inbox.messages()]
            self._node.destroy_subscription(inbox.subscription)
        for vehicle in vehicles - self._inboxes.keys():
            self._inboxes[vehicle] = Inbox(self._node, self._topic, vehicle, **self._options)
            self.names[vehicle] = self._inboxes[vehicle].name

    def __getitem__(self, vehicle: int) -> Inbox:
        return self._inboxes[vehicle]

    def messages(self) -> list[tuple[int, Any]]:
        """Each new ROS message with its vehicle's id."""
        left, self._left = self._left, []
        return left + [(vehicle, m) for vehicle, inbox in self._inboxes.items() for m in inbox.messages()]

    def take(self) -> list[tuple[int, Any]]:
        return [
            (vehicle, from_message(self._topic.data, m, self._node.start)) for vehicle, m in self.messages()
        ]
