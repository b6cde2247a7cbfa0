# Nearly any car, through its OBD-II socket and with no DBC. This file makes the bridge send requests.
format: 1
bus: {interface: socketcan, channel: can0}
speed: {obd: true}
transmit:
  obd: {rate: 10}
gnss: {serial: /dev/ttyACM0}
