# Six made-up seconds of the bench car, braking on the east approach of the scenario `bench_rig`.
format: 1
dbc: bench.dbc
bus: {log: sample.log}
speed: {signal: [WHEELS.REAR_LEFT, WHEELS.REAR_RIGHT]}
acceleration: {signal: MOTION.ACCELERATION, valid: MOTION.VALID}
gnss:
  file: sample.nmea
  file_offset: 0  # The log has no time of day to align them by.
  antenna: {forward: -0.8, left: 0.3}
