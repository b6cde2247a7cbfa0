import gzip
import shutil
import struct
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from on_air import (
    CAM,
    FRAME,
    GEONETWORKING,
    JUNCTION,
    SNAP,
    START,
    TRUSTED,
    damaged,
    ethernet,
    forged,
    geonet,
    in_udp,
    plan,
    seeded,
    signed_envelope,
    station,
    write_pcap,
)

from drivermpc_ros.cli.main import main
from drivermpc_ros.errors import InputError
from drivermpc_ros.messages import State
from drivermpc_ros.road.vehicle import Vehicle
from drivermpc_ros.v2x.cam import Cam, encode_cam, its_clock
from drivermpc_ros.v2x.cam_sender import CamSender
from drivermpc_ros.v2x.capture import Capture
from drivermpc_ros.v2x.framing import CAM_PORT, PLAN_PORT, Unreadable, with_btp
from drivermpc_ros.v2x.packets import LINKS, message_in

pytest.importorskip("pycrate_asn1dir")

PLAN, BARE = station(2).seal(plan()), encode_cam(CAM)
PACKET = geonet(with_btp(CAM_PORT, BARE), signed_envelope)
IPV4, IPV6, USER_LINK = b"\x08\0", b"\x86\xdd", 147
RADIOTAP, WIFI, WIFI_QOS = b"\0\0\x08\0\0\0\0\0", b"\x08\0" + bytes(22), b"\x88\0" + bytes(24)
FRAMES = {
    "Ethernet": (1, ethernet(GEONETWORKING, PACKET)),
    "two VLANs": (1, ethernet(b"\x88\xa8\0\1\x81\0\0\2" + GEONETWORKING, PACKET)),
    "UDP": (1, ethernet(IPV4, in_udp(BARE)) + b"CRC!"),
    "UDP over IPv6": (1, ethernet(IPV6, in_udp(with_btp(CAM_PORT, BARE), 6))),
    "GeoNetworking in UDP": (1, ethernet(IPV4, in_udp(PACKET))),
    "Ethernet in UDP": (1, ethernet(IPV4, in_udp(ethernet(GEONETWORKING, PACKET)))),
    "loopback": (0, b"\2\0\0\0" + in_udp(BARE)),
    "raw IPv4": (101, in_udp(BARE)),
    "raw IPv6": (101, in_udp(BARE, 6)),
    "cooked": (113, bytes(14) + GEONETWORKING + PACKET),
    "cooked, version 2": (276, IPV4 + bytes(18) + in_udp(BARE)),
    "802.11": (105, WIFI + SNAP + IPV4 + in_udp(BARE)),
    "radiotap": (127, RADIOTAP + WIFI_QOS + SNAP + GEONETWORKING + PACKET + b"CRC!"),
    "radiotap, padded": (127, RADIOTAP + WIFI_QOS + bytes(2) + SNAP + IPV4 + in_udp(BARE)),
    "radiotap without LLC": (127, RADIOTAP + WIFI_QOS + GEONETWORKING + PACKET),
    "a unit's own header": (USER_LINK, bytes(52) + WIFI_QOS + SNAP + GEONETWORKING + PACKET),
}


def pcapng(order, *frames):
    """A section with an interface for each frame, which counts nanoseconds."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks += [block(1, struct.pack(order + "HHIHHB3xI", link, 0, 0, 9, 1, 9, 0)) for link, _ in frames]
    for i, (_, data) in enumerate(frames):
        blocks.append(
            block(6, struct.pack(order + "5I", i, *divmod(START, 2**32), len(data), len(data)) + data)
        )
    return b"".join(blocks)


def radio(capsys, *words):
    status = main(["radio", *map(str, words)])
    out, err = capsys.readouterr()
    return status, out.splitlines(), err


@pytest.mark.parametrize("name", FRAMES)
def test_the_message_is_found_under_every_link(name):
    assert message_in(*FRAMES[name])[:2] == (CAM_PORT, BARE)


@seeded
@given(st.sampled_from(sorted(LINKS)), st.data())
def test_any_frame_gives_a_message_or_none(link, data):
    frames = [frame for own, frame in FRAMES.values() if own == link] or [in_udp(BARE, 6)]
    frame = data.draw(damaged(frames))
    with suppress(Unreadable):
        message = message_in(link, frame)
        assert message is None or message.payload in frame


def test_one_line_a_message(tmp_path, capsys):
    payloads = (
        PLAN,
        b"other traffic",
        BARE,
        encode_cam(Cam(5, 0)),
        PLAN[:99],
        forged(PLAN, 2),
        with_btp(2002, b"x"),
    )
    path = write_pcap(tmp_path / "air.pcap", map(in_udp, payloads), link=101)
    (listing := tmp_path / "trusted.yaml").write_text(
        f"format: 1\ncars: [{{id: 2, public_key: {TRUSTED[2].raw.hex()}}}]"
    )
    status, lines, err = radio(capsys, path, "--trusted", listing)
    assert status == 0 and err.startswith("7 frames, 2 plan, 2 CAM")
    assert [line.split()[2] for line in lines] == ["plan", "CAM", "CAM", "unreadable", "plan", "DENM"]
    assert lines[0].startswith("1 2027-01-15T08:00:00.000Z plan sender=2 ") and "'south>north'" in lines[0]
    assert "signature=good" in lines[0] and "signature=bad" in lines[4]
    assert "station=900 type=5 latitude=50.0001000 longitude=6.0002000 speed=12.77m/s" in lines[1]
    assert lines[2].count("=unknown") == 6


def test_pcapng_with_several_sections_and_interfaces_also_gzipped(tmp_path, capsys):
    content = pcapng("<", FRAMES["radiotap"], FRAMES["cooked"]) + pcapng(">", FRAMES["raw IPv6"])
    for packed in (content, gzip.compress(content)):
        (path := tmp_path / "air").write_bytes(packed)
        _, lines, err = radio(capsys, path)
        assert [line.split()[1:4] for line in lines] == [
            ["2027-01-15T08:00:00.000Z", "CAM", "station=900"]
        ] * 3
        assert "warning" not in err


@pytest.mark.parametrize("kind", ["pcap", "pcapng"])
def test_a_cut_file_gives_what_is_whole_and_a_warning(tmp_path, capsys, kind):
    path = write_pcap(tmp_path / "air", [FRAMES["UDP"][1]] * 2, nano=True)
    whole = path.read_bytes() if kind == "pcap" else pcapng("<", FRAMES["UDP"], FRAMES["UDP"])
    for missing in (1, 50, len(FRAMES["UDP"][1]) + 10):
        path.write_bytes(whole[:-missing])
        status, lines, err = radio(capsys, path)
        assert (status, len(lines)) == (0, 1) and "cut short after 1 frames" in err


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "cannot be read"), (b"", "empty"), (b"text", "not a pcap")]
)
def test_what_is_no_capture_is_refused(tmp_path, capsys, content, cause):
    if content is not None:
        (tmp_path / "air").write_bytes(content)
    status, _, err = radio(capsys, tmp_path / "air")
    assert status == 2 and f"{tmp_path / 'air'}: " in err and cause in err


def test_any_file_gives_frames_a_warning_or_an_input_error(tmp_path):
    path = write_pcap(tmp_path / "air", [BARE] * 2)
    small = pcapng("<", (1, BARE), (1, BARE))

    @seeded
    @given(damaged([path.read_bytes(), small, gzip.compress(small, mtime=0)]))
    def check(content):
        path.write_bytes(content)
        with suppress(InputError):
            assert sum(len(frame.data) for frame in Capture(path)) <= len(small)

    check()


def tshark(path, protocol, *fields):
    if not shutil.which("tshark"):
        pytest.skip("needs tshark")
    user_link = f'uat:user_dlts:"User 0 (DLT={USER_LINK})","{protocol}","0","","0",""'
    command = [
        "tshark",
        "-n",
        "-r",
        path,
        "-o",
        user_link,
        "-T",
        "fields",
        *(f"-e{field}" for field in fields),
    ]
    out = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    return [dict(zip(fields, line.split("\t"), strict=True)) for line in out.splitlines()]


def test_tshark_reads_what_we_send(tmp_path):
    sender = CamSender(Vehicle(7, JUNCTION.routes["east>west"], 10.0), FRAME, START, btp=True)
    cams = [sender.due(time, State(time, -50 + 10 * time, 10.0, -0.7, 0.5, 0.1)) for time in (0.0, 1.0)]
    path = write_pcap(tmp_path / "sent.pcap", [*cams, station(2, btp=True).seal(plan())], USER_LINK)
    expected = {
        "btpb.dstport": "2001",
        "its.protocolVersion": "2",
        "its.messageID": "2",
        "its.stationID": "7",
        "cam.generationDeltaTime": str(its_clock(START / 1e9 + 1.0)),
        "cam.stationType": "5",
        "its.headingValue": "2700",
        "its.speedValue": "1000",
        "its.speedConfidence": "20",
        "its.semiMajorConfidence": "123",
        "its.longitudinalAccelerationValue": "-7",
        "its.vehicleLengthValue": "49",
        "cam.vehicleWidth": "19",
        "its.yawRateValue": "32767",
        "its.pathDeltaTime": "100",
        "_ws.expert": "",
        "_ws.malformed": "",
    }
    first, cam, sent_plan = tshark(
        path, "btpb", *expected, "its.latitude", "its.longitude", "its.deltaLongitude", "data.data"
    )
    assert {field: cam[field] for field in expected} == expected
    # At 50° north, a degree is 111,229 m of latitude and 71,696 m of longitude.
    assert (int(cam["its.latitude"]) / 1e7 - 50) * 111_229 == pytest.approx(2.0, abs=0.02)
    assert (int(cam["its.longitude"]) / 1e7 - 6) * 71_696 == pytest.approx(40 - 4.87 / 2, abs=0.02)
    assert int(cam["its.deltaLongitude"]) == int(first["its.longitude"]) - int(cam["its.longitude"])
    assert (sent_plan["btpb.dstport"], sent_plan["data.data"]) == (str(PLAN_PORT), PLAN.hex())


def test_tshark_agrees_with_the_frames_that_these_tests_make(tmp_path):
    names = "Ethernet", "two VLANs", "cooked", "radiotap"
    (path := tmp_path / "made.pcapng").write_bytes(pcapng("<", *(FRAMES[name] for name in names)))
    assert tshark(path, "data", "its.stationID") == [{"its.stationID": "900"}] * len(names)
