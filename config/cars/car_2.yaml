# The second car of `drivermpc laps`. Its map's origin lies off the junction, and its pose is the rear axle's.
format: 1
id: 2
turn: left
odometry: {topic: localization/odom, x: 350, y: -120, rotation: 12, forward: -1.4}
