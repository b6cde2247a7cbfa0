import csv
from dataclasses import replace

from lapping import car

from drivermpc_ros.messages import Action, Advice, Crossing, DriverEstimate, Mode, Reason
from drivermpc_ros.onboard.logbook import KEPT_CROSSINGS, Logbook

ESTIMATE = DriverEstimate(0.7, 0.1, 1.1, 0.2, 0.3, 0.1)


def crossing(time, number, speed=10.0):
    advice = Advice(time, Action.SPEED, Mode.ADVISING, Reason.YIELD, 9.5, other=3)
    return Crossing(time, number, "south>north", "straight", False, -50.0, speed, 1, advice)


def test_each_crossing_has_its_file_and_a_restart_goes_on_from_there(tmp_path):
    book = Logbook(tmp_path / "car", print)
    assert (book.counted(), book.profile()) == (0, None)
    ended = [
        book.add(crossing(i / 4, number), ESTIMATE, 100.0) for i, number in enumerate([0, 1, 1, 1, 0, 2])
    ]
    assert [str(tally) for tally in ended if tally] == ["crossing 1: south>north in 0 s"]
    with (tmp_path / "car" / "crossings" / "000001.csv").open() as file:
        rows = [(row["time"], row["advice"], row["reason"], row["other"]) for row in csv.DictReader(file)]
    assert rows == [(time, "9.50", "YIELD", "3") for time in ("100.25", "100.50", "100.75")]
    book.keep_choice(car(turn="left", to="west"))
    again = Logbook(tmp_path / "car", print)
    assert (again.counted(), again.profile(), again.choice(car())) == (
        2,
        ESTIMATE,
        car(turn="left", to="west"),
    )


def test_the_log_is_bounded(tmp_path):
    book = Logbook(tmp_path, print)
    for i in range(100):
        book.add(crossing(i / 4, 1, speed=0.0), None, 0.0)
    assert len((tmp_path / "crossings" / "000001.csv").read_text().splitlines()) == 2
    book.add(crossing(30.0, 1 + KEPT_CROSSINGS), None, 0.0)
    assert [path.stem for path in (tmp_path / "crossings").iterdir()] == [f"{1 + KEPT_CROSSINGS:06d}"]


def test_a_full_disk_is_said_once_and_keeps_the_earlier_profile(tmp_path):
    said = []
    book = Logbook(tmp_path, said.append)
    book.add(crossing(0.0, 1), ESTIMATE, 0.0)
    for name in ("crossings/000002.csv", ".profile.yaml.partial"):
        (tmp_path / name).symlink_to("/dev/full")
    for i in range(5):
        book.add(crossing(1.0 + i, 2), replace(ESTIMATE, gain=1.0), 0.0)
    assert len(said) == 1 and "No space left" in said[0] and book.problem and book.profile() == ESTIMATE
    book.add(crossing(9.0, 3), None, 0.0)
    assert not book.problem


def test_a_damaged_profile_is_set_aside(tmp_path):
    said = []
    (tmp_path / "profile.yaml").write_text("gain: fast")
    assert Logbook(tmp_path, said.append).profile() is None and "profile.yaml, line 1" in said[0]
    assert (tmp_path / "profile.unread").read_text() == "gain: fast"


def test_each_named_driver_has_a_profile_and_stays_text(tmp_path):
    book, names = Logbook(tmp_path, print), ["../Ada", "=Ada", ""]
    for number, name in enumerate(names, 1):
        book.add(replace(crossing(number, number), driver=name), replace(ESTIMATE, gain=number), 0.0)
        book.leave_seat()
    assert [book.profile(name).gain for name in names] == [1, 2, 3] and book.profile("Ada") is None
    assert len(list((tmp_path / "drivers").iterdir())) == 2
    with (tmp_path / "crossings" / "000002.csv").open() as file:
        assert next(csv.DictReader(file))["driver"] == "'=Ada"
