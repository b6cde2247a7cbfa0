import pytest
from staging import Clock, make_board

from drivermpc_ros.display.terminal import Terminal
from drivermpc_ros.messages import Cue, Shown, Truth


@pytest.mark.parametrize("live", [False, True], ids=["pipe", "terminal"])
def test_an_urgent_stop_has_its_own_words(live, capsys, monkeypatch):
    monkeypatch.setattr("rich.console.Console.is_terminal", live)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    truths = [Truth(1.0, number, "south>north", 4.9, 1.9, -30.0, 10.0, 0.0) for number in (1, 2)]
    shown = {number: Shown(1.0, Cue.STOP, 0.0, 0, urgent=number == 2) for number in (1, 2)}
    with Terminal(make_board(Clock()).setup) as terminal:
        terminal.running(1.0, truths, shown)
    written = capsys.readouterr().err
    assert written.index("■ STOP") < written.index("■ BRAKE NOW")
    assert ("Route" in written) == live
