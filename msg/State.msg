# What a vehicle measures of itself. The plant emulator and the CAN bridge both publish this.
std_msgs/Header header       # time of measurement

uint8 HEALTH_UNKNOWN=0
uint8 HEALTH_OK=1
uint8 HEALTH_STALE=2
uint8 HEALTH_OFF_ROUTE=3

float64 position             # m, of the centre along the route: zero abeam the junction's centre
float64 speed                # m/s
float64 acceleration         # m/s^2, NaN when not measured
float64 position_sigma       # m, standard deviation
float64 speed_sigma          # m/s
float64 acceleration_sigma   # m/s^2
uint8 health                 # only HEALTH_OK may be used
