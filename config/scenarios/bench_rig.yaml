# `four_agents` with vehicle 2 behind the CAN bridge: under `up`, its emulator speaks CAN and NMEA over ptys.
format: 1
controller: paper
duration: 20.0
safety_distance: 10.0
intersection: {lane_width: 4.0, speed_limit: 13.9, origin: {latitude: 50.0, longitude: 8.0}}
agents:
  - {id: 1, from: south, turn: straight, priority: 1, distance: 123.0, speed: 13.9, set_speed: 13.9,
     driver: {gain: 0.55, delay: 1.5, offset: 0.5}, nominal_driver: {gain: 0.6, delay: 1.2}}
  - {id: 2, from: east, turn: straight, priority: 2, distance: 132.0, speed: 13.9, set_speed: 13.9,
     driver: {gain: 1.0, delay: 1.9, offset: -0.3}, nominal_driver: {gain: 0.8, delay: 1.5},
     vehicle: ../vehicles/bench.yaml}
  - {id: 3, from: west, turn: straight, priority: 4, distance: 83.0, speed: 11.1, set_speed: 11.1,
     driver: {gain: 0.7, delay: 1.8, offset: -0.4}, nominal_driver: {gain: 0.9, delay: 1.2}}
  - {id: 4, from: north, turn: straight, priority: 3, distance: 148.0, speed: 13.9, set_speed: 13.9,
     driver: {gain: 0.9, delay: 1.9, offset: 0.2}, nominal_driver: {gain: 1.1, delay: 1.0}}
