# Where a vehicle really is. For the referee, the viewers and drivers' eyes, never for a controller.
std_msgs/Header header

uint32 vehicle
string<=64 route
float64 length               # m
float64 width                # m
float64 position             # m, of the centre along the route
float64 speed                # m/s
float64 acceleration         # m/s^2
bool waiting                 # its driver stands at the line and looks for a gap

# The samples since the vehicle's previous message, oldest first.
float64[<=64] trail_age            # s before the stamp
float64[<=64] trail_position       # m
float64[<=64] trail_speed          # m/s
float64[<=64] trail_acceleration   # m/s^2
