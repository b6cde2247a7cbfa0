# A skewed junction from a SUMO network, with two lanes each way on the main road. Needs the `maps` extra.
format: 1
duration: 70.0
intersection: {map: ../maps/skewed_crossroads.net.xml, junction: centre}
agents:
  - {id: 1, from: west, lane: 0, distance: 230.0, speed: 13.9, driver: {gain: 0.9, delay: 1.2, offset: 0.3}}
  - {id: 2, from: west, lane: 1, distance: 240.0, speed: 13.9, driver: {gain: 0.7, delay: 0.9, offset: -0.2}}
  - {id: 3, from: main_east_in, to: side_south_out, distance: 200.0, speed: 11.1,
     driver: {gain: 1.0, delay: 1.5, offset: 0.1}}
  - {id: 4, from: north, distance: 190.0, speed: 11.1, driver: {gain: 0.6, delay: 1.1, offset: 0.5}}
