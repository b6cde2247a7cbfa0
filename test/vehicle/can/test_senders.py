"""J1939, OBD-II replies, several control units, and one that repeats itself."""

import pytest
from car_helpers import PLACE, ROUTE, frame, make_car

from drivermpc_ros.errors import InputError
from drivermpc_ros.sim.rig import BenchRig
from drivermpc_ros.vehicle.can.senders import SECOND_SENDER

SPEED = ' SG_ V : 0|16@1+ (0.00390625,0) [0|1] "km/h" X\n'
PROTOCOL = 'BA_ "ProtocolType" "J1939";\n'
FORMATS = 'BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","J1939PG";\n'


def truck(frame_id, more=""):
    return f"BO_ {frame_id | 1 << 31} M: 8 X\n{SPEED}{more}"


def speeds(decoder, frames, period=0.1):
    """In km/h. A frame may come with its time."""
    timed = [item if isinstance(item, tuple) else (i * period, item) for i, item in enumerate(frames)]
    return [round(reading.value * 3.6, 1) for item in timed for reading in decoder.decode(*item)]


@pytest.mark.parametrize(
    ("dbc", "heard", "is_read"),
    [
        (truck(0x18FEF1FE), 0x0CFEF117, True),
        (truck(0x18F123FE, PROTOCOL), 0x0CF12300, True),
        (truck(0x18F12300, 'BA_DEF_DEF_ "VFrameFormat" "J1939PG";'), 0x18F12317, True),
        (truck(0x18F12300, f'{FORMATS}BA_ "VFrameFormat" BO_ {0x98F12300} 2;'), 0x18F12317, True),
        (truck(0x18F12300, f'{PROTOCOL}{FORMATS}BA_ "VFrameFormat" BO_ {0x98F12300} 1;'), 0x18F12317, False),
        (truck(0x18F12300), 0x18F12317, False),
        (truck(0x18FEF1FE), 0x18FEF200, False),
        (truck(0x18FEF1FE), 0x19FEF100, False),
        (truck(0x0C01FEFE, PROTOCOL), 0x0C010B03, True),
        (truck(0x18FF10FE, PROTOCOL), 0x18FF1017, True),
        (truck(0x18FF1000, PROTOCOL), 0x0CFF1000, True),
        (truck(0x18FF1000, PROTOCOL), 0x18FF1017, False),
        (truck(0x18FEF100, f"BO_ {0x98FEF117} CAB: 8 X\n"), 0x18FEF117, False),
    ],
)
def test_a_j1939_message_is_known_by_its_group(tmp_path, dbc, heard, is_read):
    decoder = make_car(tmp_path, "speed: {signal: M.V}", dbc).decoder
    assert speeds(decoder, [frame(heard, "0024")]) == [36.0] * is_read


def test_j1939_reserves_the_top_of_each_range(tmp_path):
    decoder = make_car(tmp_path, "speed: {signal: M.V}", truck(0x18FEF1FE)).decoder
    frames = [frame(0x18FEF100, data) for data in ("00f8", "00fa", "fffa", "00fb", "00fe", "12ff")]
    assert speeds(decoder, frames) == [248.0, 250.0, 251.0] and decoder.dropped == {"speed impossible": 3}


def test_of_several_senders_one_is_followed_until_it_fails(tmp_path):
    decoder = make_car(tmp_path, "speed: {signal: M.V}", truck(0x18FEF1FE)).decoder
    frames = []
    for i in range(8):
        frames += [
            (i / 10, frame(0x18FEF121, "ffff")),
            (i / 10 + 0.01, frame(0x18FEF100, "0024" if i < 4 else "00fe")),
            (i / 10 + 0.02, frame(0x18FEF117, "0025")),
        ]
    assert speeds(decoder, frames) == [36.0] * 4 + [37.0] * 3 and sum(decoder.dropped.values()) == 24 - 7


def test_the_sender_in_the_dbc_comes_first(tmp_path):
    decoder = make_car(tmp_path, "speed: {signal: M.V}", truck(0x18FEF100)).decoder
    assert speeds(decoder, [frame(0x18FEF117, "0000"), frame(0x18FEF100, "0024")] * 3, 0.05) == [
        0,
        36,
        36,
        36,
    ]


@pytest.mark.parametrize(
    ("replies", "expected", "dropped"),
    [
        (["06410c1af80d2400"], [36], {}),
        (["06410c0d0d0d24aa"], [36], {}),
        (["04410c0d24000000", "0341050d24000000"], [], {}),
        (["100a410c1af80550", "2111200d24aaaaaa"], [36], {}),
        (["100a410d240c1af8", "2105501120aaaaaa"], [36], {}),
        (["1008410c1af8050d", "210d24aaaaaaaaaa"], [36], {}),
        (["100a410c1af80550", "2211200d24aaaaaa"], [], {"incomplete OBD-II replies": 1}),
        (["1014490201574430", "21410d2400000000"], [], {}),
        (["054106800d24aaaa", "06410680810d25aa"], [36, 37], {}),
        (["07410680050d1120"], [], {}),
        (["0008410c1af805500d24aaaa"], [36], {}),
        (["0641ee00000d2400"], [], {"OBD-II replies with a PID of unknown length": 1}),
    ],
)
def test_the_speed_is_found_among_other_pids(tmp_path, replies, expected, dropped):
    decoder = make_car(tmp_path, "speed: {obd: true}").decoder
    assert speeds(decoder, [frame(0x7E8, data) for data in replies], 0.01) == expected
    assert decoder.dropped == dropped


@pytest.mark.parametrize("period", [0.05, 0.5])
def test_another_obd_unit_takes_over_and_no_reply_goes_uncounted(tmp_path, period):
    decoder = make_car(tmp_path, "speed: {obd: true}").decoder
    first = [(i * period, frame(0x7E9, "03410d24")) for i in range(5)]
    second = [(i * period + 0.002, frame(0x7E8, "03410d25")) for i in range(10)]
    assert speeds(decoder, sorted(first + second, key=lambda item: item[0])) == [36] * 5 + [37] * 4
    assert decoder.dropped == {SECOND_SENDER: 6}


def counted(name):
    return f'BO_ 1 M: 3 X\n{SPEED} SG_ {name} : 16|4@1+ (1,0) [0|15] "" X\n'


def frames_of(counts, kmh=36):
    return [frame(1, f"00{kmh:02x}{count % 16:02x}") for count in counts]


@pytest.mark.parametrize(
    ("name", "key", "is_counter"),
    [
        *(
            (name, "", True)
            for name in ("COUNTER", "ESP_21_BZ", "VehVActl_No_Cnt", "AliveCtr", "BR1_Zaehler")
        ),
        ("Teller", ", counter: M.Teller", True),
        ("COUNTER", ", counter: none", False),
        ("WheelPulseCounter", "", False),
    ],
)
def test_a_unit_that_repeats_itself_gives_no_speed(tmp_path, name, key, is_counter):
    decoder = make_car(tmp_path, f"speed: {{signal: M.V{key}}}", counted(name)).decoder
    read = speeds(decoder, frames_of([*range(10, 20), *[19] * 30, 20, 22]))
    assert len(read) == (12 if is_counter else 42)
    assert decoder.dropped == ({f"speed repeated (M.{name} stands still)": 30} if is_counter else {})


@pytest.mark.parametrize(
    ("frames", "expected"),
    [(frames_of([0] * 30), 11), (frames_of([0] * 30, 0), 30), (frames_of([0], 35) + frames_of([0] * 29), 30)],
    ids=["frozen from the start", "standing", "the car does not fill it in"],
)
def test_a_counter_that_never_counts(tmp_path, frames, expected):
    assert (
        len(speeds(make_car(tmp_path, "speed: {signal: M.V}", counted("COUNTER")).decoder, frames))
        == expected
    )


def test_a_counter_of_another_message_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: speed: the counter N.V is in another message"):
        make_car(tmp_path, "speed: {signal: M.V, counter: N.V}", counted("C") + f"BO_ 2 N: 2 X\n{SPEED}")


def test_the_rig_counts(tmp_path):
    car = make_car(tmp_path, "speed: {signal: M.V}\nrig: {}", counted("COUNTER"))
    rig = BenchRig(car, tmp_path, ROUTE, PLACE)
    frames = [rig.frames(10.0, 0.0)["can"][0] for _ in range(40)]
    rig.close()
    assert speeds(car.decoder, frames) == [36.0] * 40
