# For each term: a pattern for the labels that call for it, and its meaning.
Clearance:
  used: 'clearance'
  means: >-
    The least distance between two bodies whose ways cross, join or follow. 0 is a collision. Cars in
    neighbouring lanes pass at about 2 m.
Sum of distances:
  used: 'sum of distances|safety distance'
  means: >-
    For two cars whose ways cross: how far each centre is from the crossing point, added up. It is no gap:
    bodies can touch at about 6 m. The controller aims to keep it above the safety distance.
Bumper gap:
  used: 'bumper gap'
  means: >-
    From a car to the one ahead in its lane. Queues stand at about 2 m.
Post-encroachment time:
  used: 'post-encroachment|\bPET\b'
  means: >-
    From one body leaving a spot to another reaching it. Under 1 s is a near miss, and 2 s or more is
    comfortable.
Time to collision:
  used: 'time to collision'
  means: >-
    How soon two bodies would have met, had both kept their speeds. Under 1.5 s is commonly called critical.
Urgent STOP:
  used: 'urgent stop|alarms'
  means: >-
    The display said BRAKE NOW and sounded the alarm. It is the last defence, so it should be rare.
Braking:
  used: 'braking'
  means: >-
    Up to 2 m/s² is ordinary, past 3.4 m/s² is hard, and 6 m/s² is an emergency stop.
Time lost:
  used: 'time lost'
  means: >-
    Against driving through alone at the set speed. A halt at a stop sign costs 4 s or more. A driver who
    runs fast has a negative one.
Through:
  used: 'through'
  means: >-
    The vehicle's tail has left the junction.
The guard's assumptions:
  used: guard's assumptions
  means: >-
    The guard raises the urgent STOP. It prevents every overlap while drivers speed up, brake and react
    within stated limits, sensors are as good as they say, and all cars run it. An overlap within the
    assumptions is a fault of the software.
Margin:
  used: 'margin'
  means: >-
    How far two vehicles would have to be moved along their routes to touch. Below 0, they overlapped.
Inside, 2 s ahead:
  used: 'inside,'
  means: >-
    Each car tells the others a stretch of road on which it will be. This is how often it really was there so
    many seconds later. The aim is 97 %; the guard does not rely on it.
Length, 2 s ahead:
  used: 'length,'
  means: >-
    How long that stretch was. Shorter is better, while it still holds the car.
Largest step:
  used: 'largest step'
  means: >-
    The largest change of the number shown. Under 1.5 m/s (5 km/h) is easy to follow.
Reversals:
  used: 'reversals'
  means: >-
    How often in a crossing the number turned from rising to falling, or back. Slowing once and going on
    makes one.
Flips of order:
  used: 'flips of order'
  means: >-
    How often the display changed between yielding to a car and going before it. 0 is best.
Step:
  used: '^step\b|missed deadlines'
  means: >-
    The time that the controller took for one advice. It must stay under the control period, or a deadline is
    missed. p99 is what 99 in 100 steps stay under.
Timing:
  used: '^timing'
  means: >-
    How far from the planned moment the virtual cars met the real one. A lap that is off by more than the
    plan allows, by default 0.5 s, is invalid and is driven again.
In the band:
  used: 'in the band'
  means: >-
    The share of the time in which the driver was close enough to the number for the display to say HOLD.
Mean excess and RMS error:
  used: 'mean excess'
  means: >-
    By how much the driver was faster than the number on average, and the typical distance from it either way.
Take over:
  used: '^events$'
  means: >-
    The controller could not tell when it was safe to go on, and told the driver to cross by sight.
Gain, delay and offset:
  used: 'driver estimates|gain$'
  means: >-
    How firmly a driver corrects the speed, how late, and how far beside the advice they settle.
Driver people:
  used: '^people$'
  means: >-
    One of ten kinds of emulated driver, drawn for each vehicle.
Driver word:
  used: '^word$'
  means: >-
    Goes by FASTER and SLOWER alone.
Driver glance:
  used: '^glance$'
  means: >-
    Looks at the display about every 2 s.
Driver listener:
  used: '^listener$'
  means: >-
    Goes by the spoken advice.
Driver distracted:
  used: '^distracted$'
  means: >-
    Looks away now and then, for 2 to 3 s.
Driver gentle:
  used: '^gentle$'
  means: >-
    Answers the number weakly.
Driver wandering:
  used: '^wandering$'
  means: >-
    Drives beside the number, by a changing amount.
Driver stepwise:
  used: '^stepwise$'
  means: >-
    Moves the pedal only when the speed is noticeably off.
Driver hasty:
  used: '^hasty$'
  means: >-
    Drives above the number, and is loath to brake.
Driver wary:
  used: '^wary$'
  means: >-
    Reacts late, and eases off near the junction.
Driver startled:
  used: '^startled$'
  means: >-
    At times brakes at the first sight of a crossing car.
Driver everyday:
  used: '^everyday$'
  means: >-
    Starts and stops at rates drawn from recorded driving.
Driver eidm:
  used: '^eidm$'
  means: >-
    SUMO's driver model, with the number as its desired speed.
