"""What 5,000 bad datagrams a second cost a receiver on loopback. docs/radio.md has the command."""

import multiprocessing
import random
import socket
import time

from on_air import CAM, FRAME, forged, plan, station

from drivermpc_ros.messages import Plan
from drivermpc_ros.v2x.cam import encode_cam
from drivermpc_ros.v2x.keys import PrivateKey
from drivermpc_ros.v2x.udp import UdpSocket

SECONDS, RATE, TICK, PERIOD, CARS = 5, 5000, 0.01, 0.25, (2, 3, 4)
KINDS_A_TICK = 10
RANDOM, STRANGER, LONG_CAM = random.Random(0), station(2, PrivateKey(2)), encode_cam(CAM, [(1.0, CAM)] * 40)
FLOODS = {
    "none": lambda now: None,
    "random bytes": lambda now: RANDOM.randbytes(400),
    "trusted id, wrong key": lambda now: STRANGER.seal(plan(stamp=now)),
    "the same with right tags": lambda now: forged(STRANGER.seal(plan(stamp=now)), 2),
    "long CAMs of 100 stations": lambda now: LONG_CAM[:5] + bytes([RANDOM.randrange(100)]) + LONG_CAM[6:],
}


def send(flood, port, began):
    cars = [(car, station(car), socket.socket(type=socket.SOCK_DGRAM)) for car in CARS]
    strangers = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(50)]
    for sender in [*strangers, *(sender for _, _, sender in cars)]:
        sender.bind(("127.0.0.1", 0))
    for tick in range(round(SECONDS / TICK)):
        time.sleep(max(began + tick * TICK - time.monotonic(), 0))
        now = time.monotonic() - began
        if tick % round(PERIOD / TICK) == 0:
            for car, end, sender in cars:
                sender.sendto(end.seal(plan(car, now)), ("127.0.0.1", port))
        for datagram in filter(None, [FLOODS[flood](now) for _ in range(KINDS_A_TICK)]):
            for sender in RANDOM.choices(strangers, k=round(RATE * TICK / KINDS_A_TICK)):
                sender.sendto(datagram, ("127.0.0.1", port))


def measure(flood):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    receiver, delays = station(1, frame=FRAME), []
    with UdpSocket(port, ["127.0.0.1"]) as radio:
        began, used = time.monotonic() + 0.2, time.process_time()
        sender = multiprocessing.get_context("fork").Process(target=send, args=(flood, port, began))
        sender.start()
        while time.monotonic() < began + SECONDS + 0.1:
            time.sleep(TICK)
            for datagram, source in radio.receive():
                if isinstance(got := receiver.receive(time.monotonic() - began, datagram, source), Plan):
                    delays.append(time.monotonic() - began - got.stamp)
        sender.join()
    load, sent = (time.process_time() - used) / SECONDS, round(len(CARS) * SECONDS / PERIOD)
    print(
        f"{flood}: {load:.1%} of a core; {len(delays)} of {sent} plans, "
        f"within {max(delays) * 1e3:.0f} ms; {dict(receiver.dropped)}"
    )


if __name__ == "__main__":
    for name in FLOODS:
        measure(name)
