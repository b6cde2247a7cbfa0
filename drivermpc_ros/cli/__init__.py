"""The `drivermpc` command."""
