# Two minutes of random arrivals on every arm. The seed draws the vehicles and their drivers.
format: 1
duration: 120.0
traffic:
  vehicles_per_hour: 100
  turns: {straight: 0.6, left: 0.2, right: 0.2}
