"""Untidy DBC files open, and say what they lost."""

import cantools
import pytest
from car_helpers import SAMPLES, opendbc_files
from hypothesis import given, settings
from hypothesis import strategies as st

from drivermpc_ros.cli.main import main
from drivermpc_ros.vehicle.can.codec import find_signal
from drivermpc_ros.vehicle.can.dbc import Dbc
from drivermpc_ros.vehicle.car import load_car

UNTIDY = """VERSION ""
BO_ 16 ENGINE: 8 ECU
 SG_ ENGINE_SPEED : 0|16@1+ (.25,0) [0|1] "rpm" XXX
 SG_ OIL : 16|8@1+ (1,-40) [0|1] "°C"
 SG_ BROKEN : 24|8@7 (1,0) [0|1] "" XXX
 SG_ OUTSIDE : 60|8@1+ (1,0) [0|1] "" XXX
 SG_ 0_COUNTER : 32|4@1+ (1,0) [0|1] "" XXX
BO_ 419364865 CHASSIS: 8 ECU
 SG_ SET_SPEED : 16|8@1+ (1,0) [0|1] "km/h" XXX
 SG_ VEHICLE_SPEED : 0|16@1+ (0.01,0) [0|1] "km/h" XXX
BO_ 1075054137 TOO_WIDE: 8 ECU
 SG_ A : 0|8@1+ (1,0) [0|1] "" XXX
BO_ x17 NONSENSE
 SG_ ORPHAN : 0|8@1+ (1,0) [0|1] "" XXX
CM_ 145 "A comment about nothing";
CM_ SG_ 16 OIL "A comment with a message in it:
BO_ 99 GHOST: 8 ECU
";
VAL_ 16 MISSING 0 "off" ;
VAL_ 419364865 VEHICLE_SPEED 0 "standing"
  65534 "Fehler"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_fault_costs_only_its_own_line(tmp_path, encoding, newline):
    path = tmp_path / "untidy.dbc"
    path.write_bytes(UNTIDY.replace("\n", newline).encode(encoding))
    dbc = Dbc(path)
    assert {m.name: {s.name for s in m.signals} for m in dbc.messages()} == {
        "ENGINE": {"ENGINE_SPEED", "OIL", "_0_COUNTER"},
        "CHASSIS": {"SET_SPEED", "VEHICLE_SPEED"},
    }
    assert sorted(dbc.notes) == [5, 6, 7, 8, 11, 13, 14, 19]
    assert find_signal([dbc], "ENGINE.OIL").unit == "°C"
    assert find_signal([dbc], "ENGINE.ENGINE_SPEED").value(8) == 2.0
    speed = find_signal([dbc], "CHASSIS.VEHICLE_SPEED")
    assert speed.address == (419364865, True)
    assert [speed.value(raw) for raw in (0, 500, 65534, 65535)] == [0.0, 5.0, None, None]
    with pytest.raises(ValueError, match="line 5: skipped ENGINE.BROKEN"):
        find_signal([dbc], "ENGINE.BROKEN")


def test_signals_puts_the_speed_first_and_says_what_it_skipped(tmp_path, capsys):
    (path := tmp_path / "untidy.dbc").write_text(UNTIDY, encoding="utf-8")
    assert main(["signals", str(path)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[0] == "CHASSIS.VEHICLE_SPEED"
    assert any(line.startswith("line 11: skipped message TOO_WIDE") for line in lines)


@pytest.mark.parametrize("name", ["sample.log", "absent.dbc", "."])
def test_signals_refuses_what_is_no_dbc(name, capsys):
    assert main(["signals", str(SAMPLES / name)]) == 2
    assert str(SAMPLES / name) in capsys.readouterr().err


def test_a_signal_whose_type_is_unreadable_is_not_decoded_as_an_integer(tmp_path):
    text = 'BO_ 1 M: 8 X\n SG_ V : 0|32@1- (1,0) [0|0] "m/s" X\nSIG_VALTYPE_ 1 V : float;\n'
    (path := tmp_path / "a.dbc").write_text(text)
    with pytest.raises(ValueError, match="line 3: skipped M.V"):
        find_signal([Dbc(path)], "M.V")


@pytest.mark.parametrize(
    ("layout", "more", "cause"),
    [
        ("0|7@1- (1,0)", "SIG_VALTYPE_ 1 V : 1;", "a float cannot have 7 bits"),
        ("0|8@1+ (1e308,0)", "", "its factor or offset is too large"),
        ("0|512@1+ (1,0)", "", "more than 64 bits"),
    ],
)
def test_a_signal_that_is_no_number_is_refused(tmp_path, layout, more, cause):
    (path := tmp_path / "a.dbc").write_text(f'BO_ 1 M: 64 X\n SG_ V : {layout} [0|0] "m/s" X\n{more}')
    with pytest.raises(ValueError, match=cause):
        find_signal([Dbc(path)], "M.V")


def test_long_names_are_those_of_the_attributes(tmp_path):
    text = """BO_ 1 M: 8 X\n SG_ V : 0|8@1+ (1,0) [0|0] "m/s" X
BA_ "SystemMessageLongSymbol" BO_ 1 "LongMessage";\nBA_ "SystemSignalLongSymbol" SG_ 1 V "LongSignal";"""
    (path := tmp_path / "a.dbc").write_text(text)
    assert find_signal([Dbc(path)], "LongMessage.LongSignal").raw(bytes([7] * 8)) == 7


@pytest.mark.parametrize("typed", ["M417.Sped417", "N417.Speed417", "speed417", "m_417.speed_417"])
def test_a_mistyped_name_gets_its_hint_without_parsing_the_file(tmp_path, monkeypatch, typed):
    text = "".join(f'BO_ {i} M{i}: 8 X\n SG_ Speed{i} : 0|8@1+ (1,0) [0|0] "m/s" X\n' for i in range(1000))
    (path := tmp_path / "a.dbc").write_text(text)
    parsed, load = [], cantools.database.load_string
    monkeypatch.setattr(cantools.database, "load_string", lambda *a, **k: parsed.append(a) or load(*a, **k))
    with pytest.raises(ValueError, match=r"did you mean M417\.Speed417\?"):
        find_signal([Dbc(path)], typed)
    assert len(parsed) <= 1


@pytest.mark.parametrize(("encoding", "warnings"), [("utf-8", 0), ("utf-16-le", 0), ("cp1252", 1)])
def test_a_guessed_code_page_is_named_once(tmp_path, capsys, encoding, warnings):
    (tmp_path / "a.dbc").write_bytes(UNTIDY.encode(encoding))
    (tmp_path / "a.yaml").write_bytes("dbc: a.dbc  # Zoë\nspeed: {obd: true}".encode(encoding))
    load_car(tmp_path / "a.yaml"), load_car(tmp_path / "a.yaml")
    err = capsys.readouterr().err
    assert [
        err.count(f"{name} is not UTF-8, so it is read as Windows-1252") for name in ("a.dbc", "a.yaml")
    ] == [warnings] * 2


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 420), st.integers(0, 12), st.text('0123456789 |@+-.,()[]":;\nmMeSG_BO', max_size=12))
def test_damage_to_one_message_leaves_the_others(tmp_path_factory, start, length, junk):
    damaged = UNTIDY[:start] + junk + UNTIDY[start + length : 450]
    path = tmp_path_factory.getbasetemp() / "damaged.dbc"
    path.write_text(damaged + '\nBO_ 77 GOOD: 1 X\n SG_ V : 0|8@1+ (2,0) [0|0] "m/s" X\n', encoding="utf-8")
    dbc = Dbc(path)
    assert "GOOD" in [message.name for message in dbc.messages()]
    assert find_signal([dbc], "GOOD.V").value(3) == 6.0


def test_the_files_of_opendbc_open():
    files = opendbc_files()
    stated = sum(line.split()[:1] == [b"SG_"] for dbc in files for line in dbc.path.read_bytes().splitlines())
    signals = sum(len(message.signals) for dbc in files for message in dbc.messages())
    print(f"{len(files)} files, {signals} of {stated} signals")
    assert signals >= 0.95 * stated > 0
