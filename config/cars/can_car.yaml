# A car that is read from its CAN bus and GNSS. `drivermpc laps can_car` drives it on the bench rig.
format: 1
id: 7
turn: right
vehicle: ../vehicles/bench.yaml
intersection: {origin: {latitude: 50.0, longitude: 8.0, rotation: 12}}
