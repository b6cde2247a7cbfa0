# Every process says twice a second that it is alive.
std_msgs/Header header       # the system clock, in lockstep too

uint8 STATUS_UNKNOWN=0
uint8 STATUS_STARTING=1
uint8 STATUS_READY=2
uint8 STATUS_GONE=3          # its last message

string<=256 node             # full name
uint8 status
string<=1024 text            # what it waits for, or why it has gone
uint32 pid                   # of its process, by which the referee sees it die; 0 if another speaks for it
