"""Codes such as "no data" never become readings, and real values always do."""

from collections import Counter

import numpy as np
import pytest
from car_helpers import frame, make_car, opendbc_files

from drivermpc_ros.config.vehicle import Signal
from drivermpc_ros.vehicle.can.quantity import Quantity
from drivermpc_ros.vehicle.can.units import factor

SPEED = '0|16@1+ (0.01,0) [0|1] "km/h"'
BYTE_SPEED = '0|8@1+ (1,0) [0|1] "km/h"'
NARROW_SPEED = '0|12@1+ (0.05,0) [0|1] "km/h"'
OFFSET = '0|10@1+ (0.02,-10) [0|1] "m/s^2"'
SIGNED = '0|8@1- (0.04,0) [0|1] "m/s^2"'


def believed(folder, layout, table, raws):
    """The raw values that become readings."""
    dbc = f"BO_ 1 M: 2 X\n SG_ V : {layout} X\nBO_ 2 S: 2 X\n SG_ V : {SPEED} X\n"
    dbc += f"VAL_ 1 V {table} ;\n" * bool(table)
    text = "speed: {signal: M.V}" if "km/h" in layout else "speed: {signal: S.V}\nacceleration: {signal: M.V}"
    decoder = make_car(folder, text, dbc).decoder
    frames = [frame(1, (raw % 65536).to_bytes(2, "little").hex()) for raw in raws]
    kept = [raw for i, raw in enumerate(raws) if decoder.decode(i / 10, frames[i])]
    assert sum(decoder.dropped.values()) == len(raws) - len(kept)
    return kept


@pytest.mark.parametrize(
    ("layout", "table", "usual", "code"),
    [
        (OFFSET, '1022 "NoData"', 500, 1022),
        (OFFSET, '1021 "ei tietoa"', 500, 1021),
        (OFFSET, '0 "データなし"', 500, 0),
        (OFFSET, '800 "brak danych"', 500, 800),
        (OFFSET, '501 "Signal_nicht_vorhanden"', 500, 501),
        (OFFSET, "", 500, 1022),
        (OFFSET, "", 500, 0),
        (SIGNED, '128 "SNA"', 0, -128),
        (SIGNED, '4294967295 "ongeldig"', 0, -1),
        (SIGNED, '254 "Init"', 0, -2),
        (SIGNED, "", 0, 127),
        (SIGNED, "", 0, -128),
        (BYTE_SPEED, "", 36, 254),
        (NARROW_SPEED, '-2 "sin dato"', 720, 4094),
        (NARROW_SPEED, "", 720, 4093),
        (SPEED, "", 3600, 25500),
        (SPEED, '0 "Not_Available"', 3600, 0),
    ],
)
def test_a_code_is_dropped_however_long_it_lasts(tmp_path, layout, table, usual, code):
    assert believed(tmp_path, layout, table, [code, usual, *[code] * 100, usual]) == [usual, usual]


@pytest.mark.parametrize(
    ("layout", "table", "raws"),
    [
        (SPEED, '0 "Default"', [100, 0, 0]),
        (SPEED, '0 "NoError"', [0, 100]),
        (SPEED, '0 "kein_Fehler"', [0, 100]),
        (SPEED, '0 "Stillstand" 5000 "50 km/h"', [5000, 0]),
        (SPEED, '5000 "town limit"', [4990, 5000, 5000]),
        (OFFSET, '500 "Default"', [500]),
        (SIGNED, "", [-1, 0, -100, -126, -128, -128]),
        (SPEED, "", [24900, 25300, 25500, 26000]),
        ('0|8@1+ (0.05,-12.75) [0|1] "m/s^2"', "", [255]),
    ],
)
def test_a_real_value_is_kept(tmp_path, layout, table, raws):
    assert believed(tmp_path, layout, table, raws) == raws


@pytest.mark.slow
def test_the_speeds_and_accelerations_of_opendbc():
    """Each reads an ordinary drive, but neither a code that its table names nor a leap to its range's end."""
    seen, checked, codes = set(), 0, 0
    for dbc in opendbc_files():
        for message, signal in ((m, s) for m in dbc.messages() for s in m.signals if s.length >= 7):
            name = next((name for name in ("speed", "acceleration") if factor(name, signal.unit)), None)
            checked += name is not None
            layout = (
                signal.length,
                signal.is_signed,
                signal.scale,
                signal.offset,
                signal.unit,
                str(signal.choices),
            )
            if name is None or layout in seen:
                continue
            seen.add(layout)
            spec = Signal(signal=(f"{message.name}.{signal.name}",), counter="none")
            quantity = Quantity(name, spec, [dbc], Counter())
            codec, to_si = quantity.parts[0]

            def read(raw, quantity=quantity, codec=codec):
                codec.write(data := bytearray(codec.length), raw)
                return quantity.read(0.0, quantity.carriers[0], 0, bytes(data))

            named, ends = signal.choices or {}, (codec.to_raw(-1e9), codec.to_raw(1e9))
            for raw in {*named, *ends, max(ends) - 1}:
                if abs((raw * signal.scale + signal.offset) * to_si) > 5:
                    assert read(raw) is None, (codec.name, raw)
                    codes += 1
            for value in np.arange(0.0, 40.0, 0.5) if name == "speed" else np.arange(0.0, -9.0, -0.5):
                if abs(
                    (raw := codec.to_raw(value / to_si)) * signal.scale + signal.offset - value / to_si
                ) > abs(signal.scale):
                    break
                if raw not in (*named, *ends):
                    assert read(raw) == pytest.approx(value, abs=codec.resolution * to_si), codec.name
    print(f"{checked} signals in {len(seen)} layouts, {codes} codes")
    assert len(seen) > 100
