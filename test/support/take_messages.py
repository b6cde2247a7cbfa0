"""`Inbox` takes messages through a call that rclpy does not publish, so CI runs this on each release."""

import time

from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from drivermpc_ros.ros.common.ports import Inbox, Outlet, PortNode
from drivermpc_ros.ros.common.process import init_ros, leave
from drivermpc_ros.ros.common.topics import Topic

init_ros(["--ros-args", "--disable-external-lib-logs"])
node, topic = PortNode("ports"), Topic("words", "all", String, "kept", 8)
outlet, inboxes = Outlet(node, topic), [Inbox(node, topic), Inbox(node, topic, raw=True)]
assert [inbox.messages() for inbox in inboxes] == [[], []]
for word in "abc":
    outlet.publish(String(data=word))
plain, raw = [], []
while min(len(plain), len(raw)) < 3:
    time.sleep(0.01)
    plain += inboxes[0].messages()
    raw += inboxes[1].messages()
assert plain == [deserialize_message(each, String) for each in raw] == [String(data=word) for word in "abc"]
assert [inbox.messages() for inbox in inboxes] == [[], []]
leave(node)
