# The controller's word to its driver, with the supervisor's state.
std_msgs/Header header       # the control instant

uint8 ACTION_NONE=0
uint8 ACTION_SPEED=1
uint8 ACTION_STOP=2
uint8 ACTION_TAKE_OVER=3

uint8 MODE_UNKNOWN=0
uint8 MODE_ADVISING=1
uint8 MODE_COMMITTED=2
uint8 MODE_STOPPING=3
uint8 MODE_WAITING=4
uint8 MODE_KEEPING_PLAN=5
uint8 MODE_HANDED_OVER=6
uint8 MODE_IGNORED=7
uint8 MODE_NO_ADVICE=8

uint8 REASON_UNKNOWN=0
uint8 REASON_CLEAR=1
uint8 REASON_YIELD=2
uint8 REASON_GO_FIRST=3
uint8 REASON_FOLLOW=4
uint8 REASON_CURVE=5
uint8 REASON_NO_SAFE_WAY=6
uint8 REASON_NEIGHBOUR_SILENT=7
uint8 REASON_RADIO_SILENT=8
uint8 REASON_ADVICE_IGNORED=9
uint8 REASON_STATE_STALE=10
uint8 REASON_OFF_ROUTE=11
uint8 REASON_SOLVER_FAILED=12
uint8 REASON_CONTROLLER_SILENT=13
uint8 REASON_COLLISION_RISK=14   # no safe action is left: the advice is what hurts least
uint8 REASON_WRONG_TURN=15       # on board: the car has left the route that it had announced
uint8 REASON_NOBODY_HEARD=16     # on board: no other car is heard, so nothing is known of the way
uint8 REASON_NO_JUNCTION=17      # on board: the car is on no approach
uint8 REASON_BLOCKED=18          # `other` stands, or is about to, where it leaves no way through
uint8 REASON_HELD=19             # on board: the station holds all cars
uint8 REASON_ABORTED=20          # on board: the station has aborted the lap
uint8 REASON_STATION_LOST=21     # on board: the station that the car file names is not heard
uint8 REASON_VIEW_BLOCKED=22     # somebody may be coming on road that the sensors cannot see
uint8 REASON_SENSOR_SILENT=23    # the tracked objects are missing, stale or malformed
uint8 REASON_STOP_SIGN=24
uint8 REASON_PEDESTRIAN_NEAR=25  # somebody on the pavement may turn onto a crosswalk ahead

uint8 KIND_UNKNOWN=0
uint8 KIND_CAR=1
uint8 KIND_LARGE=2
uint8 KIND_CYCLIST=3
uint8 KIND_PEDESTRIAN=4

uint8 SIDE_UNKNOWN=0
uint8 SIDE_LEFT=1
uint8 SIDE_RIGHT=2
uint8 SIDE_ONCOMING=3
uint8 SIDE_SAME=4

uint8 action
uint8 mode
uint8 reason
float64 speed                # m/s to hold: 0 with ACTION_STOP, NaN without advice
float64 stop_position        # m, where the centre is to come to rest; else NaN
uint32 other                 # the vehicle that the reason is about, or 0
uint8 side                   # where that vehicle comes from, seen from the driver's seat
bool urgent                  # with ACTION_STOP: brake hard now
float64 band                 # m/s by which the speed may differ for the plan to hold; 0 leaves it to the display
Fallback[<=1] fallback       # advice that has neither an action nor this leaves the last one in force
bool by_sight                # a briefed driver may be told to keep clear of the car ahead by sight
uint8 kind                   # what `other` is
