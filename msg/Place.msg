# A position on a route.
string<=64 route
float64 position             # m, of the vehicle's centre
