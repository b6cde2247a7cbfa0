"""Carries /truth between two hosts over pipes, since cutting a radio does not blind a driver.

Its arguments are the vehicles whose truth goes to standard output; what comes in is published.
"""

import pickle
import sys
from contextlib import suppress
from threading import Thread

import rclpy

from drivermpc_ros.ros.common.topics import TRUTH


def main(vehicles):
    def send(truth):
        if truth.vehicle in vehicles:
            sys.stdout.buffer.write(pickle.dumps(truth))
            sys.stdout.buffer.flush()

    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    node = rclpy.create_node(f"eyes_{min(vehicles)}")
    publisher = node.create_publisher(TRUTH.type, "/truth", TRUTH.qos(lockstep=False))
    node.create_subscription(TRUTH.type, "/truth", send, TRUTH.qos(lockstep=False))
    Thread(target=rclpy.spin, args=(node,), daemon=True).start()
    with suppress(EOFError):
        while True:
            publisher.publish(pickle.load(sys.stdin.buffer))


if __name__ == "__main__":
    main(set(map(int, sys.argv[1:])))
