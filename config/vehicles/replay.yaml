# Six made-up seconds of the bench car, braking on the east approach of the scenario `bench_rig`.
format: 1
dbc: bench.dbc
bus: {log: sample.log}
speed: {signal: [WHEELS.REAR_LEFT, WHEELS.REAR_RIGHT]}
acceleration: {signal: MOTION.ACCELERATION, valid: MOTION.VALID}
gnss:
  file: sample.nmea
  antenna: {forward: -0.8, left: 0.3}
