from drivermpc_ros.cli.main import main
from drivermpc_ros.onboard.pilot import Pilot


def last_row(capsys):
    return [float(word) for word in capsys.readouterr().out.splitlines()[-2].split()]


def test_emulated_people_drive_laps_from_all_arms(tmp_path, capsys):
    assert main(["laps", "--soak", "0.08", "--wrong-turns", "0.3", "--out", str(tmp_path)]) == 0
    _, crossings, _, _, wrong_turns, overlaps, *_ = last_row(capsys)
    logs = list(tmp_path.glob("vehicle_*/crossings/*.csv"))
    arms = {log.read_text().splitlines()[1].split(",")[1].partition(">")[0] for log in logs}
    assert len(logs) >= crossings >= 12 and wrong_turns >= 1 and overlaps == 0 and len(arms) == 4


def test_cars_that_do_not_hear_each_other_are_seen_to_collide(tmp_path, capsys, monkeypatch):
    step = Pilot.step
    monkeypatch.setattr(Pilot, "step", lambda self, time, state, plans: step(self, time, state))
    assert main(["laps", "--soak", "0.008", "--others", "10", "--out", str(tmp_path)]) == 1
    assert last_row(capsys)[5] >= 1
