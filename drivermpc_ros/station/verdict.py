"""A lap's verdict, from the real car's measured motion."""

from __future__ import annotations

from itertools import combinations
from math import inf, isfinite, nan

from drivermpc_ros.config.plan import Criteria
from drivermpc_ros.evaluation.day.encounters import Encounter, encounter
from drivermpc_ros.evaluation.day.journal import LapRecord
from drivermpc_ros.road.junction import Junction


def judge_lap(lap: LapRecord, junction: Junction, criteria: Criteria, spoilt: str, stuck: str) -> LapRecord:
    """`spoilt` says why the lap was cut short, and `stuck` who did not get through in time.

    Its trips end where it was spoilt. So what fails in them fails the lap, and a repeat cannot hide it.
    Only after a wrong turn nothing counts, since that is noticed late and nothing protects against it.
    A lap passes only if it would for any position within the stated uncertainty.
    """
    found = [met for a, b in combinations(lap.trips, 2) if (met := encounter(a, b, junction))]
    own = [met for met in found if not met.a.virtual]
    least = criteria.post_encroachment_time
    failures = [words for met in found if (words := _failure(met, least))] + [stuck] * bool(stuck)
    doubts = [spoilt] * bool(spoilt) or [words for met in own if (words := _doubt(met, least))]
    if abs(lap.timing_error) > criteria.timing:
        doubts.append(f"bad timing: the virtual cars were off by {lap.timing_error:+.1f} s")
    elif not (spoilt or isfinite(lap.timing_error) and len(own) == len(lap.trips) - 1):
        doubts.append("data hole: the real car was not located while the virtual ones drove")
    encroachment = min((met.post_encroachment_time for met in own), default=inf)
    figures = {
        "verdict": "failed" if failures and not lap.took_wrong_turn else "invalid" if doubts else "passed",
        "reason": "; ".join(failures + doubts),
        "clearance": min((met.clearance for met in own), default=nan),
        "post_encroachment_time": encroachment if isfinite(encroachment) else nan,
        "alarms": len(lap.trips[0].alarms()) if lap.trips else 0,
    }
    return lap.model_copy(update=figures)


def _failure(met: Encounter, least: float) -> str:
    pair = f"{met.a.label} and {met.b.label}".lower()
    if met.clearance < 0:
        return f"{pair} overlapped"
    if met.post_encroachment_time < least and not met.a.virtual:
        return f"{pair} missed each other by {met.post_encroachment_time:.2f} s, and {least:g} s is the least"
    return ""


def _doubt(met: Encounter, least: float) -> str:
    if _failure(met, least) or (met.least_clearance > 0 and met.least_post_encroachment_time >= least):
        return ""
    return f"the position is too uncertain to show that {met.b.label.lower()} was missed by enough"
