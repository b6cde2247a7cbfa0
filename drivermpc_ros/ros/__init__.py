"""ROS 2. Nothing outside this package imports it."""
