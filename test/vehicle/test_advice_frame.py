"""The advice frame, as a dashboard decodes it with the shipped DBC."""

import cantools
import pytest
from car_helpers import SAMPLES

from drivermpc_ros.config.vehicle import AdviceFrame
from drivermpc_ros.messages import Cue, Shown
from drivermpc_ros.vehicle.can.transmit import advice_frame


@pytest.mark.parametrize("unit", ["km/h", "mph"])
@pytest.mark.parametrize(
    ("cue", "urgent", "bit"), [(Cue.STOP, True, 1), (Cue.STOP, False, 0), (Cue.NONE, True, 0)]
)
def test_bit_47_marks_an_urgent_stop_and_leaves_cue_and_unit_alone(unit, cue, urgent, bit):
    sent = advice_frame(
        AdviceFrame(id="0x6A0", layout=2), Shown(0.0, cue, 0.0, 0, unit=unit, urgent=urgent), 1
    )
    layout = cantools.database.load_file(SAMPLES / "bench.dbc")
    signals = layout.decode_message(sent.arbitration_id, sent.data, decode_choices=False)
    assert (signals["URGENT"], signals["CUE"], signals["UNIT"]) == (bit, cue, unit == "mph")
    assert int.from_bytes(sent.data, "little") >> 47 & 1 == bit


@pytest.mark.parametrize("unit", ["km/h", "mph"])
def test_a_vehicle_file_without_a_layout_gets_an_urgent_stop_as_a_plain_one(unit):
    urgent, plain = (
        advice_frame(AdviceFrame(id="0x6A0"), Shown(0.0, Cue.STOP, 0.0, 0, unit=unit, urgent=flag), 1).data
        for flag in (True, False)
    )
    assert urgent == plain and (plain[4], plain[5]) == (Cue.STOP, unit == "mph")
