# A side road from the south. Its two vehicles turn into the main road, which has priority.
format: 1
duration: 70.0
intersection: {arms: [east, south, west]}
agents:
  - {id: 1, from: west, priority: 1, distance: 230.0, speed: 13.9, driver: {gain: 0.9, delay: 1.2, offset: 0.3}}
  - {id: 2, from: east, priority: 2, distance: 245.0, speed: 13.9, driver: {gain: 0.7, delay: 0.8, offset: -0.4}}
  - {id: 3, from: south, turn: left, priority: 3, distance: 180.0, speed: 11.1, set_speed: 11.1,
     driver: {gain: 1.1, delay: 1.5, offset: 0.1}}
  - {id: 4, from: south, turn: right, priority: 4, distance: 225.0, speed: 11.1, set_speed: 11.1,
     driver: {gain: 0.6, delay: 1.0, offset: 0.6}}
