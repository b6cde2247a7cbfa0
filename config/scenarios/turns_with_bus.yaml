# Left and right turns, with a 12 m bus that sweeps wide as it turns left. Vehicles 2 and 4 merge into
# the north exit.
format: 1
duration: 70.0
agents:
  - {id: 1, name: Bus, from: south, turn: left, priority: 1, distance: 190.0, speed: 11.1, set_speed: 11.1,
     length: 12.0, width: 2.55, driver: {gain: 0.6, delay: 1.4, offset: -0.2}}
  - {id: 2, from: east, turn: right, priority: 2, distance: 235.0, speed: 13.9,
     driver: {gain: 1.0, delay: 0.9, offset: 0.4}}
  - {id: 3, from: north, turn: straight, priority: 3, distance: 260.0, speed: 13.9,
     driver: {gain: 0.8, delay: 1.6, offset: 0.1}}
  - {id: 4, from: west, turn: left, priority: 4, distance: 250.0, speed: 13.9,
     driver: {gain: 0.9, delay: 1.1, offset: -0.5}}
