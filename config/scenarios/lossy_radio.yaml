# Three plans in ten are lost, in bursts, and the others come late. Vehicle 4's radio then fails altogether.
format: 1
duration: 80.0
v2v: {loss: 0.3, burst: 2, delay: 0.1, jitter: 0.05}
agents:
  - {id: 1, from: south, priority: 1, distance: 230.0, speed: 13.9, driver: {gain: 0.6, delay: 1.5, offset: 0.5}}
  - {id: 2, from: east, priority: 2, distance: 240.0, speed: 13.9, driver: {gain: 1.0, delay: 1.2, offset: -0.3}}
  - {id: 3, from: west, priority: 3, distance: 200.0, speed: 11.1, set_speed: 11.1,
     driver: {gain: 0.7, delay: 1.0, offset: -0.4}}
  - {id: 4, from: north, priority: 4, distance: 270.0, speed: 13.9, radio_fails_at: 6.0,
     driver: {gain: 0.9, delay: 1.4, offset: 0.2}}
