"""`python -m drivermpc_ros` is the `drivermpc` command."""

from drivermpc_ros.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
