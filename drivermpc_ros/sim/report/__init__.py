"""What the report of a run, or of several controllers' runs, shows."""
