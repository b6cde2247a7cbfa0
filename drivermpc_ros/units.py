"""The units of speed that people read. Everything else is SI."""

KMH = 1 / 3.6
MPH = 0.44704
"""Each in metres per second."""

SPEED_UNITS = {"km/h": KMH, "mph": MPH}
