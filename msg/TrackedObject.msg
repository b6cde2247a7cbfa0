# A road user or an obstacle. Unknown numbers are NaN; a size of 0 is unknown too.
std_msgs/Header header       # when it was there; within a Scan, zero means the scan's stamp

uint8 KIND_UNKNOWN=0
uint8 KIND_CAR=1             # or a motorcycle
uint8 KIND_LARGE=2           # a bus or a lorry
uint8 KIND_CYCLIST=3
uint8 KIND_PEDESTRIAN=4

uint64 id                    # the same for as long as its source follows it
float64 x                    # m, of its centre
float64 y                    # m
float64 heading              # rad, anticlockwise from x
float64 speed                # m/s, negative while it reverses
float64 length               # m
float64 width                # m
uint8 kind
float64 acceleration         # m/s^2
float64 position_sigma       # m
float64 speed_sigma          # m/s
bool heard                   # from a CAM or a VAM: id is the station's, and a vehicle gives its front bumper
float64 lateness             # s by which it may have been there earlier, if its clock is not credible
