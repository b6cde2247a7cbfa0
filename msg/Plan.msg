# The V2V message: the sender's position interval at stamp + j * step, from j = 0. About 470 bytes.
std_msgs/Header header

uint8 INTENT_UNKNOWN=0
uint8 INTENT_NORMAL=1        # priorities apply
uint8 INTENT_CANNOT_YIELD=2  # too close to stop: avoid it whatever the priorities
uint8 INTENT_UNGUIDED=3      # its driver ignores the advice or has none: likewise
uint8 INTENT_STOPPING=4      # it stops, or stands, and keeps its turn
uint8 INTENT_BY_SIGHT=5      # its driver has taken over and waits for a gap
uint8 INTENT_LEFT=6          # done with the junction: its silence is no fault
uint8 INTENT_BLOCKED=7       # it cannot get across for now, and lets the others go first

uint8 CLAIM_UNKNOWN=0        # the sender has no guard
uint8 CLAIM_NONE=1
uint8 CLAIM_MADE=2           # it has taken the junction
uint8 CLAIM_UNWARNED=3       # an alarm would not reach its driver, so it may go in regardless

uint32 sender
uint32 sequence
string<=64 route
uint8 intent
uint8 claim
float64 priority             # lower goes first, and the lower id on a tie
float64 length               # m
float64 width                # m
float64 set_speed            # m/s, at which the sender goes on after the plan's end
float64 step                 # s
float64 ticket               # the place in the queue for the junction: lower goes first
float32 speed                # m/s at the stamp
float32 speed_margin         # m/s by which the true speed may differ
float32 steady               # s in which the sender will not be told to brake hard
float32 wait                 # s before which it cannot take its turn, for road users without the system
MotionEnvelope[<=1] envelope # without one, the sender counts as an ordinary car
float32[<=41] centre         # m, along the route
float32[<=41] spread         # m, the whole length of the interval
