# The result of one control step.
Advice advice
Plan[<=1] plan               # none when the vehicle does not know where it is
Diagnostics diagnostics
