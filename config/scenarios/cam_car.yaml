# Signed plans over UDP, and a production car that sends only CAMs and gives way to nobody.
format: 1
v2v: {link: udp}
agents:
  - {id: 1, from: south, distance: 150, speed: 13.9}
  - {id: 2, from: east, distance: 150, speed: 13.9, cam_only: true, driver: {ignores_advice: true}}
  - {id: 3, from: west, distance: 170, speed: 13.9}
