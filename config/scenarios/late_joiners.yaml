# No priorities are given, so the vehicles agree on them by radio. Three of them appear during the run.
format: 1
duration: 80.0
agents:
  - {id: 1, from: south, distance: 240.0, speed: 13.9, driver: {gain: 0.8, delay: 1.3, offset: 0.3}}
  - {id: 2, from: east, distance: 235.0, speed: 13.9, driver: {gain: 1.0, delay: 0.9, offset: -0.4}}
  - {id: 3, from: north, turn: left, distance: 250.0, speed: 13.9, driver: {gain: 0.6, delay: 1.6, offset: 0.1}}
  - {id: 4, from: west, enters_at: 4.0, distance: 210.0, speed: 13.9, driver: {gain: 0.9, delay: 1.1, offset: 0.5}}
  - {id: 5, from: south, turn: right, enters_at: 8.0, distance: 200.0, speed: 13.9,
     driver: {gain: 1.1, delay: 1.4, offset: -0.2}}
  - {id: 6, from: east, enters_at: 12.0, distance: 200.0, speed: 13.9,
     driver: {gain: 0.7, delay: 0.6, offset: 0.0}}
