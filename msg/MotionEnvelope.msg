# What a car's guard assumes of it. It widens if the car is found to leave it. Rates are positive.
float32 acceleration         # m/s², the most
float32 easing               # m/s², the most braking unless it is warned
float32 reaction             # s from the check that warns it until it brakes
float32 braking              # m/s², the least once it is warned
float32 hardest              # m/s², the most braking
