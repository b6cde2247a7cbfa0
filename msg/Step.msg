# One control step, for the referee, the viewers and the recording.
std_msgs/Header header       # the control instant

Decision decision
float64 seconds              # s that the controller took
bool missed_deadline         # the advice was not out before the next control instant
bool sent                    # the plan went on the air
