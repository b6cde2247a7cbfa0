"""The supervisor alone: from the last mode and one step's findings to the next command."""

import pytest
from by_hand import ego, own_of
from results import result

from drivermpc_ros import Action, Mode, Reason
from drivermpc_ros.control.guard.verdict import GO, Level, Verdict
from drivermpc_ros.control.steps import Absences, Clearance, Command, Doubts, Order, Request, World
from drivermpc_ros.control.supervisor.stage import Supervisor

OWN = own_of()
DRIVING = [Mode.UNKNOWN, Mode.ADVISING, Mode.COMMITTED, Mode.KEEPING_PLAN, Mode.IGNORED, Mode.NO_ADVICE]
SILENT = Request(Reason.NEIGHBOUR_SILENT, 2)

TABLE = """
findings                      | driving      | STOPPING     | WAITING      | HANDED_OVER
                              | ADVISING     | ADVISING     | ADVISING     | ADVISING
standing                      | ADVISING     | ADVISING     | ADVISING     | ADVISING
gets_nowhere                  | ADVISING     | STOPPING     | STOPPING     | ADVISING
gets_nowhere standing         | ADVISING     | WAITING      | WAITING      | ADVISING
committed                     | COMMITTED    | COMMITTED    | COMMITTED    | COMMITTED
committed deaf                | KEEPING_PLAN | KEEPING_PLAN | KEEPING_PLAN | HANDED_OVER
ignored committed deaf        | IGNORED      | IGNORED      | IGNORED      | HANDED_OVER
no_plan ignored committed     | NO_ADVICE    | STOPPING     | STOPPING     | HANDED_OVER
asked no_plan ignored         | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
asked no_plan standing        | WAITING      | WAITING      | WAITING      | HANDED_OVER
by_sight asked no_plan        | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
halted no_plan                | STOPPING     | STOPPING     | STOPPING     | STOPPING
blind no_plan                 | NO_ADVICE    | STOPPING     | WAITING      | HANDED_OVER
blind no_plan asked           | STOPPING     | STOPPING     | WAITING      | HANDED_OVER
blind no_plan given_up        | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
warned no_plan                | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
warned no_plan by_sight       | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
warned standing deaf          | WAITING      | WAITING      | WAITING      | HANDED_OVER
standing no_plan new by_sight | HANDED_OVER  | WAITING      | WAITING      | HANDED_OVER
warned standing deaf by_sight | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
"""
ROWS = [[cell.strip() for cell in line.split("|")] for line in TABLE.strip().splitlines()[1:]]


def decide(mode, findings="", requests=(), planned=None, speed=12.0):
    has = findings.split().__contains__
    now = ego(speed=0.0 if has("standing") else speed, ignores=has("ignored"))
    now = now._replace(fault=Reason.STATE_STALE) if has("blind") else now
    verdict = Verdict(Level.BRAKE, Reason.NO_SAFE_WAY, 2) if has("warned") else GO
    doubts = Doubts(
        requests=(*requests, *[SILENT] * (has("asked") or has("warned") or has("halted"))),
        by_sight=SILENT if has("by_sight") else None,
        no_contact=SILENT._replace(due=False) if has("deaf") else None,
        halted=has("halted"),
        committed=has("committed"),
    )
    planned = None if has("no_plan") else planned or result(end=-69.0 if has("gets_nowhere") else 30.0)
    world, clearance = (
        World(absences=Absences(deaf=has("deaf"))),
        Clearance(verdict, given_up=has("given_up")),
    )
    told = Command(mode=mode, stopped_at=0.0, waiting_since=now.time if has("new") else 0.0)
    return Supervisor(OWN).decide(now, world, Order(1.0, 0.0), clearance, doubts, planned, told)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0] or "nothing")
def test_transitions(row):
    columns = DRIVING, [Mode.STOPPING], [Mode.WAITING], [Mode.HANDED_OVER]
    expected = {mode: Mode[target] for modes, target in zip(columns, row[1:], strict=True) for mode in modes}
    assert {mode: decide(mode, row[0]).mode for mode in Mode} == expected


def test_several_requests_make_one_stop_with_the_first_reason_the_nearest_place_and_any_urgency():
    requests = (
        Request(Reason.UNKNOWN, urgent=True),
        Request(Reason.BLOCKED, 3, place=-30.0),
        Request(Reason.WRONG_TURN, place=-40.0),
    )
    stop = decide(Mode.ADVISING, requests=requests, speed=6.0)
    assert (stop.action, stop.reason, stop.other) == (Action.STOP, Reason.BLOCKED, 3)
    assert (stop.place, stop.urgent) == (-40.0, True)


@pytest.mark.parametrize("deaf", [False, True])
def test_a_car_that_stops_for_lost_contact_lets_the_others_go_first_if_it_hears_them(deaf):
    world, doubts = World(absences=Absences(deaf=deaf)), Doubts(requests=(SILENT,), no_contact=SILENT)
    stop = Supervisor(OWN).decide(ego(), world, Order(1.0, 0.0), Clearance(), doubts, None, Command())
    assert (stop.action, stop.waits) == (Action.STOP, not deaf)


def test_a_request_that_is_not_due_stops_nobody():
    assert decide(Mode.ADVISING, requests=[SILENT._replace(due=False)]).action == Action.SPEED


@pytest.mark.parametrize(
    ("advice", "planned", "band"), [(12.4, 12.0, 0.4), (12.4, 12.9, 0.0), (13.4, 12.0, 0.0)]
)
def test_the_band_is_narrow_only_while_holding_would_not_do(advice, planned, band):
    assert decide(Mode.ADVISING, planned=result(speed=planned, advice=advice), speed=13.0).band == band


@pytest.mark.parametrize(("advice", "shown"), [(0.5, 10 / 3.6), (20.0, 13.9)])
def test_the_advice_is_a_speed_that_can_be_held_and_within_the_limit(advice, shown):
    assert decide(Mode.ADVISING, planned=result(advice=advice)).speed == pytest.approx(shown)
