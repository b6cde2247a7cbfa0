# What the driver really sees from the stamp on.
std_msgs/Header header

uint8 CUE_NONE=0
uint8 CUE_FASTER=1
uint8 CUE_HOLD=2
uint8 CUE_SLOWER=3
uint8 CUE_STOP=4
uint8 CUE_TAKE_OVER=5

uint8 cue
float64 speed                # m/s that an obedient driver aims at, NaN without advice
float64 number               # that speed as a whole number of the unit
float64 band                 # half the width of the band to stay in, in the unit
string<=8 unit               # km/h or mph
string<=200 text             # a few words of why
float64 stop_position        # m, NaN unless the driver is to stop
bool urgent                  # with CUE_STOP: brake hard now
Fallback[<=1] fallback       # for a page or a dashboard that is cut off
bool inaudible               # an alarm would not reach the driver, as when the page is closed or has no sound
bool by_sight                # whatever the cue, the driver keeps clear of the car ahead by sight
