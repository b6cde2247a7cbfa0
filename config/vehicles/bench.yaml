# A made-up car on the bench rig, which needs no hardware. Without `rig`, the bridge opens the devices named here.
format: 1
dbc: bench.dbc
bus: {interface: slcan, channel: /dev/ttyACM0, bitrate: 500000}
speed: {signal: [WHEELS.REAR_LEFT, WHEELS.REAR_RIGHT]}
acceleration: {signal: MOTION.ACCELERATION, valid: MOTION.VALID}
gnss:
  serial: /dev/ttyUSB0
  antenna: {forward: -0.8, left: 0.3}
rig: {speed_error: 0.01, gnss_sigma: 0.3}  # Add `cut_at: 4.0` to unplug the CAN adapter.
