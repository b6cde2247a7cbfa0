# How computers find each other and compare clocks. Each echoes the newest beacon from each other.
std_msgs/Header header       # when sent, on the sender's clock

uint32 computer              # the lowest id of the sender's vehicles
bool ready                   # all of its nodes are ready
uint32[<=256] vehicles      # the vehicles that it runs
uint32[<=256] heard          # the computers that it has heard
float64[<=256] transit       # s, for each: arrival on this clock minus the stamp on that one
