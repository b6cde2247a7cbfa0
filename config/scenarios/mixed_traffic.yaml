# Half of the cars have the system. SUMO drives the others, and the pedestrians. It needs the `sumo` extra.
format: 1
name: Mixed traffic
duration: 90
seed: 3
intersection:
  right_of_way: {major: [east, west]}
  buildings:  # It hides the major road from the north, until a car is close.
    - corners: [[-55, 22], [-22, 22], [-22, 55], [-55, 55]]
perception: {range: 220, vehicles_hide: true, position_noise: 0.15, speed_noise: 0.2, latency: 0.1}
traffic:
  vehicles_per_hour: 100
  drivers: people
  equipped: 0.5
  pedestrians_per_hour: 150
