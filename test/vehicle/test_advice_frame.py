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


@pytest.mark.parametrize(("layout", "by_sight", "bit"), [(3, True, 1), (3, False, 0), (2, True, 0)])
def test_bit_46_says_to_follow_by_sight_only_to_a_dashboard_that_knows_it(layout, by_sight, bit):
    sent = advice_frame(
        AdviceFrame(id="0x6A0", layout=layout), Shown(0, Cue.HOLD, 5, 18, by_sight=by_sight), 1
    )
    signals = cantools.database.load_file(SAMPLES / "bench.dbc").decode_message(0x6A0, sent.data, False)
    assert (signals["BY_SIGHT"], signals["URGENT"], signals["UNIT"]) == (bit, 0, 0)
