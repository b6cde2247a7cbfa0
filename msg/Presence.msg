# A car's answer to a station, at each control step.
std_msgs/Header header       # the control instant, at which all of it holds

uint8 COMMAND_UNKNOWN=0
uint8 COMMAND_RELEASE=1
uint8 COMMAND_HOLD=2         # a car that can still stop does so before the junction
uint8 COMMAND_ABORT=3        # the same, but without driving up to it

uint8 CUE_NONE=0
uint8 CUE_FASTER=1
uint8 CUE_HOLD=2
uint8 CUE_SLOWER=3
uint8 CUE_STOP=4
uint8 CUE_TAKE_OVER=5

uint8 RECORDER_UNKNOWN=0
uint8 RECORDER_OFF=1
uint8 RECORDER_RUNNING=2
uint8 RECORDER_STOPPED=3

uint32 sender
float64 delay                # s from the stamp until it was sent, by the car's clock
uint8 command                # the acknowledgement: the command that the car keeps to,
uint64 number                # and its number
bool halted                  # it is being stopped by a command, or for lack of its station
string<=160 driver
uint64 seating               # the last that it has obeyed
float64 length               # m
float64 width                # m
float64 set_speed            # m/s, NaN for the speed limit
uint32 crossing              # this and the fields down to the heading are as in Crossing
string<=64 route
bool wrong_turn
float64 position
float64 position_sigma
float64 speed
float64 x
float64 y
float64 heading
uint8 cue                    # this and the fields down to inaudible are as in Shown
float64 aim                  # m/s that are shown
string<=8 unit
string<=200 text
bool urgent
bool inaudible
uint8 recorder
float64 disk                 # free MB
string<=200 fault            # what is wrong with the car's own state, in words
