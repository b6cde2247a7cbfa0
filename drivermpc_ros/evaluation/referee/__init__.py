"""Judges a run from true poses alone. It shares no conflict geometry with the controller."""

from drivermpc_ros.evaluation.referee.judging import judge
from drivermpc_ros.evaluation.referee.summary import Summary
from drivermpc_ros.evaluation.referee.wording import verdict

__all__ = ["Summary", "judge", "verdict"]
