"""The drivetrain and the digitalized driver."""
