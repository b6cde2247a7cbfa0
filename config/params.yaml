# Every tuning parameter at its default. Copy what you change into a file of your own, for `--params`.
# Generated from drivermpc_ros/config/settings.py by `python -m drivermpc_ros.config.reference`.
/**:
  ros__parameters:
    # Version of the parameter file's format. [1]
    format: 1

    mpc:
      # Time between control steps. [0.05 to 1 s]
      period: 0.25
      # Prediction horizon N. [10 to 200 steps]
      horizon: 40
      # Sampled drivers K. `baseline` always uses one. [1 to 9,999]
      scenarios: 99
      # Prestabilizing gain K_v. [-2 to 2]
      feedback_gain: -0.59
      # Time constant from demanded to real acceleration. [0.01 to 3 s]
      drivetrain_lag: 0.3
      # The minimum mean speed applies this close to the first collision point; 0 turns it off. Not in
      # `adaptive`, which may wait. [0 to 500 m]
      mean_speed_distance: 50.0

    weights:
      # Q, on the error from the set speed. [above 0, up to 1e+06]
      speed: 0.5
      # R, on steps of the advice. [above 0, up to 1e+06]
      advice_change: 20.0
      # S_a, on acceleration. [0 to 1e+06]
      acceleration: 5.0
      # S_Δa, on steps of the acceleration. [0 to 1e+06]
      acceleration_change: 1.0
      # On each stage's squared excess of speed or acceleration. [above 0, up to 1e+08]
      state_slack: 1000.0
      # On each stage's squared shortfall of distance. [above 0, up to 1e+08]
      safety_slack: 1000.0

    limits:
      # Upper speed bound, as a multiple of the speed limit. [1 to 2]
      speed_factor: 1.1
      # Hardest braking. [-15 to -1 m/s²]
      min_acceleration: -7.0
      # Hardest acceleration. [0.5 to 15 m/s²]
      max_acceleration: 4.0
      # Sets the speed in curves. [0.5 to 10 m/s²]
      lateral_acceleration: 3.0
      # Rate at which the set speed falls before a curve. [0.2 to 5 m/s²]
      curve_braking: 1.2

    driver:
      # Lowest gain. [0.05 to 5 1/s]
      min_gain: 0.5
      # Highest gain. [0.05 to 5 1/s]
      max_gain: 1.2
      # Shortest reaction time. [0 to 5 s]
      min_delay: 0.0
      # Longest reaction time. [0 to 5 s]
      max_delay: 2.0
      # Lowest offset from the advice. [-3 to 3 m/s]
      min_offset: -1.0
      # Highest offset from the advice. [-3 to 3 m/s]
      max_offset: 1.0

    solver:
      # Solver of the convex QPs. [daqp, osqp, qpoases]
      backend: daqp
      # Crossing orders enumerated, or the paper's penalty convex-concave procedure. [enumerate,
      # convex_concave]
      method: enumerate
      # Most QPs in one control step. [5 to 100,000]
      max_solves: 120
      # Most time for one QP. [0.001 to 60 s]
      time_limit: 0.1

    supervisor:
      # An older own state gives no advice. [0.02 to 5 s]
      state_timeout: 0.2
      # A neighbour not heard for this long is silent. [0.1 to 30 s]
      plan_timeout: 1.5
      # A plan stamped further in the future is dropped. [0 to 5 s]
      clock_tolerance: 0.1

    guard:
      # False takes the urgent STOP away, to study the MPC alone.
      enabled: true
      # The car speeds up no faster. [0.1 to 6 m/s²]
      max_acceleration: 2.5
      # It brakes no harder unless it is warned. [-10 to -0.1 m/s²]
      min_acceleration: -3.0
      # From an urgent STOP to braking, with the car's lag. [0 to 4 s]
      reaction: 1.25
      # From a control instant to the driver's display. [0 to 2 s]
      latency: 0.15
      # Once warned, it brakes at least this hard. [2 to 12 m/s²]
      braking: 6.0
      # It never brakes harder. [2 to 15 m/s²]
      hardest_braking: 9.0
      # Counts on only two thirds of `braking`.
      wet_road: false
      # Up to this speed a briefed driver follows the car ahead by sight. [0 to 10 m/s]
      by_sight_below: 8.4

    others:
      # They speed up no faster. [0.5 to 10 m/s²]
      max_acceleration: 3.0
      # Nor beyond this multiple of the speed limit, unless they are seen to. [1 to 3]
      speed_factor: 1.15
      # They can stop at this rate, and cross no more abruptly. [2 to 9 m/s²]
      braking: 5.0
      # Planned from the own car leaving to the earliest that one can come. [0.5 to 10 s]
      time_gap: 1.0
      # With older objects than this, the car is stopped. [0.1 to 3 s]
      timeout: 1.0

    adaptive:
      # Added to the safety distance, for what happens between steps. [0 to 20 m]
      gap_margin: 1.0
      # From one crossing car leaving the other's path to the other entering. [0 to 10 s]
      time_gap: 1.0
      # Plans stay this far within what the guard allows. [0 to 5 s]
      guard_margin: 0.3
      # Time gap to a leader, beyond the driver's reaction time. [0 to 10 s]
      headway: 0.6
      # Hardest braking short of an emergency. [1 to 10 m/s²]
      braking: 3.0
      # Hardest acceleration, if the guard allows as much. [0.5 to 10 m/s²]
      acceleration: 2.5
      # Conflicts this far beyond the horizon are settled early. [0 to 60 s]
      look_ahead: 20.0
      # What a change of crossing order must save. [0 to 1e+06]
      switch_cost: 3000.0
      # Scales both slack weights, for gentler corrections. [1e-06 to 1]
      slack_share: 0.3
      # Further ahead, later advice makes up for part of the uncertainty. [0.5 to 100 s]
      recourse_time: 3.0
      # Standard deviation of the offset about its lasting part. [0.01 to 2 m/s]
      offset_noise: 0.12
      # Widens each end of the broadcast interval, for plans still to come. [0 to 5 m/s]
      replanning_drift: 0.55

    display:
      # Unit of the number. May change while running. [km/h, mph]
      unit: km/h
      # Half the width of the band to stay in. May change while running. [0.1 to 5 m/s]
      band: 1.0
      # Least time for which `adaptive` shows a number. [0 to 2 s]
      hold_time: 0.5
      # The driver has been briefed to follow by sight. Emulated `people` have.
      by_sight: false
      # Older advice is taken off the display. [0.06 to 2 s]
      advice_timeout: 0.4

    emulator:
      # The offset steps through +1, 0, −1, 0 times this. [0 to 2 m/s]
      offset_step: 0.2
      # Time between those steps. [0.1 to 600 s]
      offset_period: 2.0
