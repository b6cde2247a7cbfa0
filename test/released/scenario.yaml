format: 1
name: released
agents:
  - {id: 1, from: south, distance: 70, speed: 13.9, driver: {gain: 0.6, delay: 1.2, offset: 0.4}}
  - {id: 2, from: east, distance: 85, speed: 13.9, sensor: {speed_noise: 0.05}}
