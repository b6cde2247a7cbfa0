"""The `adaptive` preset: the choice between a speed, STOP and handing over."""
