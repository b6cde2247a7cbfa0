# Where a car on board is in its laps, and what it advises there. One for each control step.
std_msgs/Header header       # the control instant

uint32 number                # of the crossing, counted over restarts; 0 between crossings
string<=64 route             # the route that it is on; empty between crossings
string<=256 turn             # the driver's choice: straight, left, right, or the arm to leave by
bool wrong_turn              # the car has left the route that it had announced
float64 position             # m along the route, NaN when not known
float64 speed                # m/s, NaN when not known
uint32 heard                 # other cars whose plans are fresh
Advice advice
string<=160 driver           # the driver's name; empty for an unnamed one
float64 x                    # m east of the junction's centre, as measured; NaN when not known
float64 y                    # m north of it
float64 heading              # rad anticlockwise from east
float64 position_sigma       # m, the standard deviation in the most doubtful direction
