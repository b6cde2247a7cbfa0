# How a control step went.
uint32 solves                # convex QPs solved
float64 violation            # m, the farthest that a sample enters a forbidden region
bool constrained             # a safety constraint shapes the plan
uint32 neighbours
uint32 silent                # neighbours not heard for too long
string<=64[<=32] dropped_keys   # causes for which plans were refused
uint32[<=32] dropped_values     # how many for each, since the start
DriverEstimate[<=1] estimate
