# All that the controller was given for one step, in the order given, so that it can be replayed.
std_msgs/Header header       # the control instant

Shown[<=64]   shown          # each to Agent.observe_display
State[<=512] states          # the healthy ones to Agent.observe; the newest so far to Agent.step
Plan[<=256] plans            # to Agent.step, as the emulated radio delivered them
TrackedObject[<=256] heard   # with the plans: what CAMs and VAMs said
Scan[<=1] scan               # to Agent.step, as its objects
