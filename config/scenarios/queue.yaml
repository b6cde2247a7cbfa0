# Three vehicles in one lane. The first gives way to two that cross, and those behind it, who would like to
# go faster, keep their gaps before the junction and after it.
format: 1
duration: 80.0
agents:
  - {id: 1, from: east, priority: 1, distance: 225.0, speed: 13.9, driver: {gain: 0.8, delay: 1.0, offset: 0.2}}
  - {id: 2, from: west, priority: 2, distance: 245.0, speed: 13.9, driver: {gain: 1.0, delay: 1.4, offset: -0.3}}
  - {id: 3, from: south, priority: 3, distance: 200.0, speed: 11.1, set_speed: 11.1,
     driver: {gain: 0.7, delay: 1.2, offset: -0.2}}
  - {id: 4, from: south, priority: 4, distance: 250.0, speed: 12.5, driver: {gain: 0.9, delay: 1.7, offset: 0.5}}
  - {id: 5, from: south, turn: right, priority: 5, distance: 305.0, speed: 13.9,
     driver: {gain: 1.1, delay: 0.7, offset: 0.3}}
