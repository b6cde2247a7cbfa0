# All that the controller was given for one step, in the order given, so that it can be replayed.
std_msgs/Header header       # the control instant

Shown[<=64]   shown          # each to Agent.observe_display
State[<=512] states          # the healthy ones to Agent.observe; the newest so far to Agent.step
Plan[<=256] plans            # to Agent.step, as the emulated radio delivered them
CamCar[<=64] cam_cars        # with the plans
