"""The path under which `Expected` was released. Import it from `drivermpc_ros`."""

from drivermpc_ros.control.neighbours.absences import Expected

__all__ = ["Expected"]
