"""The path under which `judge` and `Summary` were released. Import them from `drivermpc_ros`."""

from drivermpc_ros.evaluation.referee import Summary, judge

__all__ = ["Summary", "judge"]
