# The referee's word to the nodes of its computer: at each change of phase and each control instant.
std_msgs/Header header       # the control instant that this is about

uint8 PHASE_UNKNOWN=0
uint8 PHASE_WAITING=1        # until every node is ready
uint8 PHASE_RUNNING=2
uint8 PHASE_ENDED=3
uint8 PHASE_FAILED=4

uint8 phase
builtin_interfaces/Time start   # run time zero
uint32[<=256] active         # this computer's vehicles on the road at the stamp
uint32[<=256] hosted         # those, the ones about to enter and the ones that have just left
Truth[<=256] truths          # what drivers see at the stamp
TrackedObject[] walkers      # where the people on foot really are
uint32[] sumo_collisions     # pairs of ids, as SUMO's own check has found them so far
uint32[<=256] senders        # lockstep: the vehicles that sent a plan at the instant before
bool passed                  # with PHASE_ENDED: all got through and no bodies overlapped
string<=4096 text            # what the referee waits for, the verdict, or what broke
