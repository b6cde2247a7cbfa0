"""The control step's time, beside other solvers."""
