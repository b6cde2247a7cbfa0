"""`python -m drivermpc_ros.ros NAME` runs one node."""

import sys

from drivermpc_ros.ros.executables import main

if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1]))
