# A car that is heard only by CAM. Nothing that it says is proved. Unknown numbers are NaN.
std_msgs/Header header       # when it was there

uint32 sender                # from 2^31 on, given by the own radio
uint32 sequence
float64 length               # m, rounded up
float64 width                # m, rounded up
Place[<=256] places          # on each route that it may take; none once it has gone
float64 position_sigma       # m
float64 speed                # m/s, negative while it reverses
float64 speed_sigma          # m/s
float64 acceleration         # m/s²
float64 lateness             # s by which it may have been there earlier, if its clock is not credible
