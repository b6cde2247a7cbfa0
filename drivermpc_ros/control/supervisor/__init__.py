"""The stage that chooses between a speed, STOP and handing over."""
