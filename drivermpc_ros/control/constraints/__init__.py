"""The stage that states the problem of the MPC."""
