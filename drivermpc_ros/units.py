"""The units that people and files use. Everything else is SI."""

KMH = 1 / 3.6
MPH = 0.44704
"""Each in metres per second."""

SPEED_UNITS = {"km/h": KMH, "mph": MPH}

DAY = 86_400
"""Seconds."""
