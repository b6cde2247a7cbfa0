# A track station's word to all cars, at each control step and at each command.
std_msgs/Header header

uint8 COMMAND_UNKNOWN=0
uint8 COMMAND_RELEASE=1
uint8 COMMAND_HOLD=2         # a car that can still stop does so before the junction
uint8 COMMAND_ABORT=3        # the same, but without driving up to it

uint32 sender
uint8 command
uint64 number                # rises with each command; a car keeps the one with the highest that it has heard
uint32 car                   # the car under test
string<=16 turn              # the turn that it is to take next; empty leaves that to its driver
uint32 seated_in             # this car is to switch
string<=160 driver           # to this driver,
uint64 seating               # once for each such number
VirtualCar[<=8] virtual_cars
