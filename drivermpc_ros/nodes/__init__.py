"""Thin ROS 2 adapters, and the only importers of rclpy."""
