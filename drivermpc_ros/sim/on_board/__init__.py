"""Runs a scenario through the code that a car runs, with the faults of a track."""
