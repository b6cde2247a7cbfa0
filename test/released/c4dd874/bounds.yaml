format: 1
vehicles:
- 2
- 4
turns:
- straight
- left
- right
start_margin:
- 0.3
- 4.0
speed:
- 0.5
- 1.0
set_speed:
- 0.7
- 1.0
sizes:
- length: 3.5
  width: 1.6
- length: 4.87
  width: 1.85
- length: 12.0
  width: 2.55
drivers:
- paper
- word
- glance
- gentle
- wandering
- distracted
- startled
- listener
- stepwise
- hasty
- wary
driver:
  gain:
  - 0.5
  - 1.2
  delay:
  - 0.0
  - 1.1
  offset:
  - -1.0
  - 1.0
traits:
  reaction:
  - 0.5
  - 1.1
  alarm_braking:
  - 6.5
  - 8.5
  misreading:
  - -0.3
  - 0.3
  braking_onset:
  - 0.7
  - 1.3
drivetrain:
  lag:
  - 0.15
  - 0.4
  max_acceleration:
  - 1.0
  - 1.5
  min_acceleration:
  - -9.0
  - -6.5
sensor:
  position_noise:
  - 0.0
  - 0.5
  speed_noise:
  - 0.0
  - 0.1
  acceleration_noise:
  - 0.0
  - 0.15
  dropouts:
  - 0.0
  - 10.0
  freezes:
  - 0.0
  - 1.0
  jumps:
  - 0.0
  - 1.0
  fault_time:
  - 0.5
  - 3.0
v2v:
  loss:
  - 0.0
  - 0.6
  burst:
  - 1.0
  - 8.0
  delay:
  - 0.0
  - 1.0
  jitter:
  - 0.0
  - 0.5
radio_fails_at:
- 0.0
- 10.0
duration: 240.0
