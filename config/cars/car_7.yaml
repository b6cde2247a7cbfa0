# The real car of the shipped test plans.
format: 1
id: 7
station: 100                            # It holds while it does not hear that station.
odometry: {topic: localization/odom}
largest: {length: 12, width: 2.55}      # It waits where a virtual bus can pass.
