"""The folder of a run's results, and rosbag2 recordings in MCAP, written and read without ROS."""
