"""The control step's time, memory and exactness, beside other solvers."""
