"""The path under which the types of a `Summary` were released. Import them from `drivermpc_ros`."""

from drivermpc_ros.evaluation.referee.summary import Pair, StepTimes, Summary, VehicleSummary

__all__ = ["Pair", "StepTimes", "Summary", "VehicleSummary"]
