format: 1
id: 1
name: Released
turn: left
odometry: {topic: localization/odom, frame: map, x: 12.5, y: -3, rotation: 30, forward: -1.4, sigma: 0.3}
intersection: {origin: {latitude: 50, longitude: 6}}
v2v: {link: udp, port: 47011, btp: true, trusted: trusted.yaml, junction: north}
expected: [2]
set_speed: 12
length: 4.2
width: 1.8
largest: {length: 12, width: 2.55}
approach: 250
recording: {part: 10, total: 100, reserve: 50}
