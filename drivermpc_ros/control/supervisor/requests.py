"""Every reason to stop, each as a `Request`. The supervisor alone turns them into a STOP.

`doubts_of` gives those that need no plan. `unsafe_plan` gives the one that follows from the MPC's result.
"""

from __future__ import annotations

from drivermpc_ros.control.guard.fallback import BEFORE_THE_ALARM
from drivermpc_ros.control.guard.verdict import Level
from drivermpc_ros.control.mpc.planner import Result
from drivermpc_ros.control.order.sides import is_first_in_queue
from drivermpc_ros.control.own import NEAR, SLOW, Own
from drivermpc_ros.control.steps import (
    STOPPED,
    Clearance,
    Command,
    Doubts,
    Ego,
    Halt,
    Order,
    Request,
    Sight,
    World,
)
from drivermpc_ros.messages import STANDING, Intent, Mode, Reason
from drivermpc_ros.model.stopping import braking_needed

_STOP_POINT = 0.8
"""STOP is due once stopping takes this share of the comfortable braking. The rest is for a late driver."""
_LAST_RESORT = 1.5
"""STOP is still worth this multiple of the comfortable braking, which is as hard as people brake unwarned."""
_UNSAFE = 1.5
"""Metres of a forbidden region, half of the plans' reserve, beyond which a plan is no safe way."""
_TOLERATED = 0.5
"""Metres of one that a plan may enter and still end a STOP. It is less, so that STOP does not flicker."""
_TOO_FAST = 2.0
"""Metres, most of the reserve. Near the line, a plan that yields and is further in will meet the guard."""
_BEFORE_THE_GUARD = 4.0
"""Seconds before the guard would warn at which that STOP comes: time to read it and begin to brake."""
_SHARED = 2.5
"""A guided neighbour does its part once we cannot yield, which makes up for this multiple of `_UNSAFE`."""
_SHORTEST = 1.5
"""Seconds for which STOP stays at least, so that the driver has acted on it."""
_SOON = 1.5
"""Seconds after the driver's reaction time at which the planned speed is read: by then they have answered."""
_PAST_THE_LINE = 5.0
"""Metres past the place to stop that a plan must get, to count as going on."""
_SHADOW = 4.0
"""Seconds for which a standing vehicle waits for hidden road to come into view, before it hands over.
Half of them begin anew with each vehicle that passes."""
_FULL_PACE = 6.0
"""m/s. Below this set speed less progress is asked of a plan, or none would ever do."""


def doubts_of(
    own: Own,
    ego: Ego,
    world: World,
    order: Order,
    clearance: Clearance,
    halt: Halt | None,
    told: Command,
    is_first: bool,
) -> Doubts:
    """`told` is the last step's command. At its first step, a controller cannot have heard anybody yet."""
    verdict, stopped, requests = clearance.verdict, told.mode in STOPPED, []
    if verdict.level:  # Unless it names a vehicle, the other requests say more.
        reason = verdict.reason if verdict.other else Reason.UNKNOWN
        requests.append(Request(reason, verdict.other, urgent=verdict.level == Level.BRAKE))
    if ego.fault:
        blind = Request(told.reason, told.other) if stopped else Request(ego.fault, due=clearance.stop_due)
        requests.append(blind._replace(place=halt.place) if halt else blind)
        return Doubts(requests=tuple(requests), needs_plan=False)
    guards, position, standing = len(requests), ego.state.position, ego.speed < STANDING
    braking, through = _braking(own, ego, clearance), own.vehicle.is_through(position)
    # A STOP that is sure to come is shown in time for a driver who reads it late.
    is_time = _is_due(own, ego, braking) or clearance.time_to_line < BEFORE_THE_ALARM
    if halt:
        requests.append(Request(halt.reason, place=halt.place))
    no_contact, by_sight = _lost_contact(own, ego, world, clearance, stopped, braking, is_time)
    if world.conditions.blind:
        no_contact, by_sight = _blind(through, standing, stopped or not clearance.claimed)
    if no_contact:
        requests.append(no_contact)
    # Behind a leader that is still before the line, the rules for following say when to stop.
    if world.blocker and not clearance.claimed and clearance.room > own.stop_place and is_time:
        requests.append(Request(Reason.BLOCKED, world.blocker))
    if (
        world.conditions.must_halt
        and clearance.room > own.stop_place
        and (is_time or told.reason == Reason.STOP_SIGN)
    ):
        requests.append(Request(Reason.STOP_SIGN))
    hidden = order.waits_for if order.waits_for and order.waits_for.unseen else None
    lasts = ego.time >= max(told.waiting_since + _SHADOW, world.conditions.busy_at + _SHADOW / 2)
    if hidden and not by_sight and lasts and own.has_arrived(ego.state):
        by_sight = Request(Reason.VIEW_BLOCKED, hidden.id)
    if clearance.closing_on:
        requests.append(Request(Reason.FOLLOW, clearance.closing_on))
    if world.stuck and stopped and standing and not (through or by_sight):
        stuck = next((other for other in (told.other, world.blocker) if other in world.stuck), 0)
        by_sight = Request(Reason.BLOCKED, stuck) if stuck else None
    settled = verdict.level == Level.BRAKE or any(request.due for request in requests[guards:])
    if is_first and standing and not through and position > own.stop_place - NEAR:
        requests.append(Request(Reason.UNKNOWN))
    needs_plan = not settled and (through or told.mode != Mode.HANDED_OVER)
    by_sight, committed = None if halt else by_sight, braking > own.settings.adaptive.braking and not through
    return Doubts(braking, tuple(requests), by_sight, no_contact, bool(halt), needs_plan, committed)


def unsafe_plan(
    own: Own, ego: Ego, world: World, order: Order, clearance: Clearance, braking: float, result: Result
) -> bool:
    """There is no safe way at a speed that a person can hold, and STOP can wait no longer."""
    if (other := result.binding) is None or result.violation <= _UNSAFE:
        return False
    comfortable, claimed = own.settings.adaptive.braking, clearance.claimed
    # A STOP that cannot be met would only tell the others that the vehicle might end up anywhere.
    can_stop = not claimed and (braking <= _LAST_RESORT * comfortable or ego.speed < SLOW)
    # Behind a leader that drives on, the lowest number opens the gap, and more gently than STOP.
    crawl = STANDING if clearance.sight == Sight.CLOSE else SLOW
    must_wait = (other.stops or other.path.speed < crawl) if other.leads else can_stop
    if must_wait and speed_soon(own, ego, result) < SLOW:
        return True
    if other.leads or is_first_in_queue(own, other, order.ticket, claimed):
        return False  # A guard sees to it: the own behind a leader, or else the other's.
    if result.yields and not claimed:
        return result.violation > _TOO_FAST and clearance.time_to_line < _BEFORE_THE_GUARD
    guided = other.user.intent in (Intent.NORMAL, Intent.CANNOT_YIELD) and not world.absences.by_sight
    is_too_far = result.violation > _UNSAFE * (_SHARED if guided else 1.0)
    return is_too_far and braking <= comfortable and _is_due(own, ego, braking)


def may_go(own: Own, ego: Ego, result: Result, stopped_at: float) -> bool:
    """The driver has had time to act on STOP, and there is a safe way again, which gets on."""
    pace = min(own.vehicle.set_speed / _FULL_PACE, own.vehicle.route.speed_limit / _FULL_PACE, 1.0)
    goal = min(own.stop_place, ego.state.position + pace * NEAR) + pace * _PAST_THE_LINE
    return (
        ego.time >= stopped_at + _SHORTEST
        and result.violation < _TOLERATED
        and sum(result.ends(own.settings.mpc.horizon)) > 2 * goal
    )


def obstacle(result: Result | None) -> Request:
    """The request of a plan that is no way."""
    if result is None or (other := result.binding or result.about) is None:
        return Request(Reason.UNKNOWN)
    return Request(Reason.FOLLOW if other.leads else Reason.NO_SAFE_WAY, other.id)


def speed_soon(own: Own, ego: Ego, result: Result) -> float:
    """The speed that the plan has once the driver has answered."""
    return result.speed(min(round((ego.reaction + _SOON) / own.period), own.settings.mpc.horizon - 1))


def _braking(own: Own, ego: Ego, clearance: Clearance) -> float:
    """A slow vehicle can still stop between its place to stop and its line."""
    coasting = ego.speed + max(ego.acceleration, 0.0) * ego.reaction / 2
    line = own.line if ego.speed < SLOW and not clearance.claimed else own.stop_place
    return braking_needed(coasting, line - ego.state.position - ego.state.position_margin, ego.reaction)


def _is_due(own: Own, ego: Ego, braking: float) -> bool:
    """A STOP at the line can wait no longer."""
    return braking > _STOP_POINT * own.settings.adaptive.braking or ego.speed < SLOW


def _blind(through: bool, standing: bool, may_stop: bool) -> tuple[Request, Request | None]:
    """As `_lost_contact`, for sensors that have failed. Anything may be ahead, so the driver must look."""
    request = Request(Reason.SENSOR_SILENT, due=may_stop and not through)
    return request, request if standing or through or not may_stop else None


def _lost_contact(
    own: Own, ego: Ego, world: World, clearance: Clearance, stopped: bool, braking: float, is_time: bool
) -> tuple[Request | None, Request | None]:
    """The request to stop, if contact is lost; and the same again if the driver must go by sight."""
    absent, state = world.absences, ego.state
    if through := own.vehicle.is_through(state.position):
        other, can_stop = absent.in_exit, False
    else:
        barring = absent.unheard or (clearance.late if is_time and ego.speed > SLOW else clearance.silent)
        # A driver by sight takes a vehicle that stops for one that stays, so that one is not sent on.
        other = absent.in_lane or barring or (absent.by_sight if stopped else 0)
        if not (other or absent.deaf):
            return None, None
        # The others count on a deaf vehicle's last plan, so it does not brake hard to leave that.
        gently = braking <= own.settings.adaptive.braking or ego.speed < SLOW
        can_stop = not clearance.claimed and bool(barring or gently)
    if through and not other:
        return None, None
    due = stopped or (can_stop and bool(absent.in_lane or is_time))
    request = Request(Reason.RADIO_SILENT if absent.deaf else Reason.NEIGHBOUR_SILENT, other, due=due)
    if stopped:
        by_sight = ego.speed < STANDING and bool(own.has_arrived(state) or absent.in_lane)
    else:
        by_sight = through or bool(absent.in_lane and not can_stop)
    return request, request if by_sight else None
