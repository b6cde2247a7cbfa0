"""The supervisor's transitions, written out."""

from itertools import product

import pytest

from drivermpc_ros.control.supervisor.machine import Facts, is_stopped, next_mode
from drivermpc_ros.messages import Mode

DRIVING = [Mode.UNKNOWN, Mode.ADVISING, Mode.COMMITTED, Mode.KEEPING_PLAN, Mode.IGNORED, Mode.NO_ADVICE]
STOPPED = [Mode.STOPPING, Mode.WAITING]
ALL_FACTS = [Facts(*values) for values in product([False, True], repeat=len(Facts._fields))]

TABLE = """
facts                               | driving      | STOPPING     | WAITING      | HANDED_OVER
                                    | ADVISING     | STOPPING     | STOPPING     | HANDED_OVER
standing                            | ADVISING     | WAITING      | WAITING      | HANDED_OVER
through                             | ADVISING     | STOPPING     | STOPPING     | ADVISING
deaf                                | ADVISING     | STOPPING     | STOPPING     | HANDED_OVER
committed                           | COMMITTED    | STOPPING     | STOPPING     | HANDED_OVER
committed deaf                      | KEEPING_PLAN | STOPPING     | STOPPING     | HANDED_OVER
ignored committed deaf              | IGNORED      | STOPPING     | STOPPING     | HANDED_OVER
unsolved ignored committed          | NO_ADVICE    | STOPPING     | STOPPING     | HANDED_OVER
must_stop unsolved ignored          | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
must_stop standing                  | WAITING      | WAITING      | WAITING      | HANDED_OVER
may_go                              | ADVISING     | ADVISING     | ADVISING     | HANDED_OVER
may_go standing                     | ADVISING     | ADVISING     | ADVISING     | HANDED_OVER
on_their_own may_go must_stop       | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
blind                               | NO_ADVICE    | STOPPING     | WAITING      | HANDED_OVER
blind may_go must_stop              | STOPPING     | STOPPING     | WAITING      | HANDED_OVER
given_up blind warned               | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
blind on_their_own                  | NO_ADVICE    | STOPPING     | WAITING      | HANDED_OVER
warned                              | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
warned blind on_their_own may_go    | STOPPING     | STOPPING     | STOPPING     | HANDED_OVER
warned standing may_go              | WAITING      | WAITING      | WAITING      | HANDED_OVER
warned standing on_their_own        | HANDED_OVER  | HANDED_OVER  | HANDED_OVER  | HANDED_OVER
"""
ROWS = [[cell.strip() for cell in line.split("|")] for line in TABLE.strip().splitlines()[1:]]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0] or "nothing")
def test_transitions(row):
    facts = Facts(**dict.fromkeys(row[0].split(), True))
    columns = DRIVING, [Mode.STOPPING], [Mode.WAITING], [Mode.HANDED_OVER]
    expected = {mode: Mode[target] for modes, target in zip(columns, row[1:], strict=True) for mode in modes}
    assert {mode: next_mode(mode, facts) for mode in Mode} == expected


def test_every_state_has_a_successor_and_every_known_state_is_reached():
    reached = {next_mode(mode, facts) for mode in Mode for facts in ALL_FACTS}
    assert reached == set(Mode) - {Mode.UNKNOWN}


def test_a_warning_stops_a_moving_guided_car_until_its_display_gives_up():
    warned = [facts for facts in ALL_FACTS if facts.warned and not (facts.standing or facts.given_up)]
    assert {next_mode(mode, facts) for mode in DRIVING + STOPPED for facts in warned} == {Mode.STOPPING}


def test_stop_gives_way_to_advice_only_when_the_car_may_go():
    for mode, facts in product(STOPPED, ALL_FACTS):
        if next_mode(mode, facts) in DRIVING:
            assert facts.may_go and not (facts.warned or facts.blind)


def test_only_stopping_and_waiting_are_stopped():
    assert [mode for mode in Mode if is_stopped(mode)] == STOPPED
