"""`python -m drivermpc_ros.nodes NAME`, and the entry point of each executable in lib/intersection."""

import sys

from drivermpc_ros.nodes.process import main

if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1]))
