"""Made-up cars, plans and frames for the radio's tests."""

import struct
from dataclasses import replace

import numpy as np
from dpkt import ip, ip6, pcap, udp
from hypothesis import settings
from hypothesis import strategies as st

from drivermpc_ros.config.settings import Settings
from drivermpc_ros.messages import Claim, Intent, Plan
from drivermpc_ros.road.junction import Georeference, built_in_junction
from drivermpc_ros.v2x.cam import Cam
from drivermpc_ros.v2x.datagram import junction_code
from drivermpc_ros.v2x.keys import SEAL_SIZE, PrivateKey
from drivermpc_ros.v2x.station import Station
from drivermpc_ros.vehicle.gnss.geodesy import Projection

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

START = 1_800_000_000 * 10**9
PLACE = Georeference("+proj=tmerc +lat_0=50 +lon_0=6 +datum=WGS84")
FRAME = Projection(PLACE)
JUNCTION = built_in_junction(georeference=PLACE)
CODE = junction_code(JUNCTION)
KEYS = {car: PrivateKey(car, bytes([car]) * 32) for car in (1, 2, 3, 4)}
TRUSTED = {car: key.public for car, key in KEYS.items()}
CAM = Cam(900, 1234, 5, 50.0001, 6.0002, 1.5, 199.4, 0.6, 12.77, 0.04, False, -0.5, 0.2, 4.2, 1.8)
GEONETWORKING, SNAP = b"\x89\x47", b"\xaa\xaa\x03\0\0\0"


def plan(sender=2, stamp=0.0, **changes):
    centre, spread = np.linspace(-80.3, 50.1, 41, dtype="f4"), np.linspace(0.1, 9.7, 41, dtype="f4")
    sequence = 100 + round(stamp * 4)
    made = Plan(
        stamp, sender, sequence, "south>north", 2.0, 4.87, 1.85, Intent.NORMAL, 13.9, 0.25, centre, spread
    )
    return replace(made, **{"claim": Claim.NONE, "ticket": 1.8e9 + 0.001, "speed": 13.0, **changes})


def station(car, key=None, code=CODE, start=START, **options):
    return Station(key or KEYS[car], TRUSTED, code, Settings(), start=start, **options)


def forged(datagram, car):
    """What someone can make who has the trusted list: a wrong signature under a right tag."""
    signed = datagram[:-SEAL_SIZE] + KEYS[car].seal(b"something else")[-SEAL_SIZE:-8]
    return signed + TRUSTED[car].tag(signed)


@st.composite
def damaged(draw, originals):
    """One of `originals`, with a few bytes changed, and perhaps cut."""
    data = bytearray(draw(st.sampled_from(originals)))
    for at, value in draw(
        st.lists(st.tuples(st.integers(0, len(data) - 1), st.integers(0, 255)), max_size=4)
    ):
        data[at] = value
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


def geonet(btp, envelope=None, header=0x50, extended=28):
    inner = struct.pack("!BBBBHBB", 0x20, header, 2, 0x80, len(btp), 1, 0) + bytes(extended) + btp
    return b"\x12\0\x05\x01" + envelope(inner) if envelope else b"\x11\0\x05\x01" + inner


def signed_envelope(inner):
    """IEEE 1609.2, with the header of a CAM, a certificate's digest and a signature that is all zeros."""
    size = bytes([len(inner)]) if len(inner) < 128 else b"\x82" + struct.pack("!H", len(inner))
    return b"\x03\x81\0\x40\x03\x80" + size + inner + b"\0\x01\x24\x80" + bytes(8) + b"\x80\x80" + bytes(64)


def old_envelope(inner):
    size = bytes([len(inner)]) if len(inner) < 128 else struct.pack("!H", 0x8000 | len(inner))
    return b"\x02\x02\x05\x24\x01" + size + inner + b"\x43\x01\0\0" + bytes(64)


def in_udp(payload, version=4):
    datagram = udp.UDP(sport=5000, dport=47001, ulen=8 + len(payload), data=payload)
    if version == 4:
        return bytes(ip.IP(p=17, data=datagram))
    return bytes(ip6.IP6(nxt=17, plen=len(datagram), src=bytes(16), dst=bytes(16), data=datagram))


def ethernet(ethertype, content):
    return b"\xff" * 6 + b"\x02" * 6 + ethertype + content


def write_pcap(path, frames, link=1, **options):
    with path.open("wb") as file:
        writer = pcap.Writer(file, linktype=link, **options)
        for i, frame in enumerate(frames):
            writer.writepkt(frame, START / 1e9 + i / 4)
    return path
