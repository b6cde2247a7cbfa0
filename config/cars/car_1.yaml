# A car with a localization stack. `drivermpc onboard --help` lists every key.
format: 1
id: 1
turn: straight                        # Or `to: north`. The arm is found from the drive.
odometry: {topic: localization/odom}  # nav_msgs/Odometry in `map`, whose origin is the junction's centre.
# expected: [2, 3]                    # Cars on the track, whose silence is a fault.
# recording: {part: 50, total: 2000}  # MB
