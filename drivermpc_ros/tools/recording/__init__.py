"""rosbag2 recordings in MCAP, written and read without ROS."""
