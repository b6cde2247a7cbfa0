# A vehicle file with the details. `drivermpc check --help` lists every key with its default.
# `decode` needs only `speed`. A run also needs `bus`, and `gnss` or `start_mark`.
format: 1

# One file or a list, each up to 50 MB. It is read message by message, so a faulty line costs only its own
# message or signal. An id above 0x7FF counts as extended even without its flag, and a name that starts with a
# digit gets a `_`. Multiplexers and CAN FD follow from the DBC. A frame may be shorter than the DBC says.
dbc: bench.dbc

# One source, or a list of up to 8. A live bus is known by its `name`, by default its channel or topic.
# An adapter or receiver that is unplugged, or silent for 5 s, is opened again until it is back.
bus: {interface: socketcan, channel: can0}
# bus: {interface: slcan, channel: /dev/ttyACM0, bitrate: 500000, options: {listen_only: true}}
# bus: {topic: /from_can_bus}    # can_msgs/Frame, as from ros2_socketcan; classic CAN only
# bus: {log: sample.log}         # Replayed at its own pace; one that was cut short, as far as it is whole.
# A log's format is found from its content: candump (-l, -ta, -tA, -tz or -td, with or without -x), ASC, BLF,
# TRC, BUSMASTER, or the CSV of SavvyCAN or python-can, each also gzipped. MF4 needs the extra `mf4`.
# A log whose times run backwards, stand still or are relative is refused. Only the relative times of candump
# and BUSMASTER are added up.

speed:
  signal: [WHEELS.REAR_LEFT, WHEELS.REAR_RIGHT]  # MESSAGE.SIGNAL, or a list whose mean is taken
  # obd: true                                    # in place of `signal`; see obd.yaml
  # unit: km/h                                   # or mph or m/s; default: the DBC's
  # channel: can1                                # as a log writes it; from 1 in ASC and BLF
  # valid: {signal: A.B, values: [0, 2]}         # or a flag that must be 1, or a list of these
# A J1939 message is found by its PGN, from any sender and at any priority. That holds where the DBC says J1939
# (ProtocolType or VFrameFormat), and always for CCVS, TCO1, EBC2, HRW, VDC2 and VP. A proprietary PGN is read
# only from the sender in the DBC, unless that is 0xFE. Where several units send the speed, one is followed
# until it is overdue; to prefer one, put its address in the DBC's id.
#
# Dropped and counted in /diagnostics:
# - short, garbled and error frames, unreadable log lines and damaged NMEA sentences;
# - a value that is flagged invalid, beyond 100 m/s or 12 m/s², all ones, reserved by J1939, named "SNA" or the
#   like, or named at an end of the range. The DBC's own ranges are ignored, since many are a tool's default;
# - one in the outer 2 % of the range, above 251 km/h, or otherwise named and not zero, unless the last good
#   value is within 2.5 m/s or m/s²;
# - a jump in speed that no car can make, for as long as the signal stays there (`decode` keeps it, and warns);
# - frames whose counter stands still; if it has never counted, once a moving car's frames are alike for 1 s.
# Makers' checksums are not verified. Without a counter, a repeated speed goes unnoticed until the fixes
# disagree, and a code without a name amid the range is believed if the car could have got there.
# Without a speed within `timeout` the state is STALE, so at 2 Hz the advice stays for 1.25 s. After 5 s the
# position is forgotten.

# Optional, in m/s^2, g or %g; `scale: -1` flips it. While it is missing, or does not add up to the changes of
# speed, the acceleration is estimated from the speed, with a doubt of at least 0.5 m/s².
acceleration: {signal: MOTION.ACCELERATION, valid: MOTION.VALID}

gnss:
  serial: /dev/ttyUSB0       # NMEA 0183 with checksums: GGA, else RMC or GLL, and GST for the error
  # topic: fix               # sensor_msgs/NavSatFix; a relative name lies under /vehicle_<id>
  # latitude: {signal: A.B}  # on CAN, with `longitude` and perhaps `accuracy`
  # file: sample.nmea        # beside a CAN log
  antenna: {forward: -0.8, left: 0.3}
  # sigma: 2.5               # Without GST: times the HDOP, or 0.05 m for RTK fixed and 0.5 m for float.
  # latency_sigma: 0.1       # At 14 m/s that alone is 1.4 m: with RTK, measure and state it and `latency`.
# A Kalman filter estimates the position, the speed's scale, the latency and the fixes' lasting error. Its
# doubt grows in an outage and widens what the car broadcasts; above 10 m the state is STALE. The scale takes
# some seconds of driving to learn. A fix over 4 σ from the prediction is dropped, and such fixes are believed
# after 2 s. Two in a row beside the lane by over 3 σ, or against the route, make the state OFF_ROUTE.
# `file_offset` is the time from the log's first frame to the file's first sentence. Without it, the offset is
# certain only if the log has Unix times. Otherwise `check` warns of a guess, which adds 0.3 s to
# `latency_sigma`. The filter's doubt does not cover a wrong offset.

# For a track without GNSS: the car is here when its speed is first read, and again at each call of the service
# /vehicle_<id>/set_mark (std_srvs/srv/Trigger). The doubt grows by `scale_sigma` of the way driven, which
# allows 500 m. The speed has no sign, so reversing and leaving the route go unnoticed.
# start_mark: {distance: 150}

# The only two frames that the bridge can send. Each takes `rate` (1 to 20 Hz), `extended` and `channel`.
# transmit:
#   obd: {rate: 10}      # asks for the speed on 0x7DF, or on 0x18DB33F1
#   advice: {id: 0x6A0, layout: 3}  # DRIVERMPC_ADVICE of bench.dbc, with a counter and a CRC-8/SAE-J1850
# Layout 1, the default, is for dashboards that read UNIT as a whole byte. It never sets URGENT.
# Old advice is sent as "none". An id that the DBC or diagnostics use is refused, and the frame stops for good
# if anything else is heard on its id.

# The bench rig speaks these signals and NMEA over ptys, in place of the devices. See bench.yaml.
# rig: {}
