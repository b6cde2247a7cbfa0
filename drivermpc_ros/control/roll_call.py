"""The path under which `Expected` was released. Import it from `drivermpc_ros`."""

from drivermpc_ros.control.world.absences import Expected

__all__ = ["Expected"]
