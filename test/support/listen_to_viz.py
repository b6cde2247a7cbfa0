"""Subscribes as the shipped RViz configuration does, and prints what came once every topic has spoken."""

import json

import rclpy
import yaml
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import MarkerArray

from drivermpc_ros.config.shipped import data_folder

manager = yaml.safe_load((data_folder() / "intersection.rviz").read_text())["Visualization Manager"]
frame = manager["Global Options"]["Fixed Frame"]
heard = {}


def hear_markers(array):
    heard.update({f"{m.ns} {m.id}": m.text for m in array.markers if m.header.frame_id == frame})


def hear_odometry(odometry):
    heard["odom"] = [odometry.child_frame_id, odometry.pose.pose.position.x, odometry.twist.twist.linear.x]


rclpy.init()
node = rclpy.create_node("listener")
for topic in (display["Topic"] for display in manager["Displays"] if "Topic" in display):
    qos = QoSProfile(
        depth=topic["Depth"],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
    )
    node.create_subscription(MarkerArray, topic["Value"], hear_markers, qos)
node.create_subscription(Odometry, "/vehicle_1/odom", hear_odometry, 5)
while not {"road 0", "intervals 1", "odom"} <= heard.keys():
    rclpy.spin_once(node)
print(json.dumps(heard))
