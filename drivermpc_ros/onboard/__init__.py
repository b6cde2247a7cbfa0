"""A car that drives laps: which route it is on, a controller for each crossing, and what it keeps."""
