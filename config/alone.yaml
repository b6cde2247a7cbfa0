# For `ros2 run intersection mpc` and `hmi`: the keys of a car file, and any tuning, as ROS 2 parameters.
/**:
  ros__parameters:
    id: 7
    turn: left
    odometry: {topic: /localization/odom}
    display: {unit: mph}
