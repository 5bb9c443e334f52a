/**/planner:
  ros__parameters:
    autostart: true
    frame_id: map
    standalone: false
    poses:
      user_size_bytes: 10485760.0
      user_uncertainty_m: 2.0
      user_max_speed_mps: 1.5
      eavesdropper_uncertainty_m: 10.0
      eavesdropper_max_speed_mps: 2.5
    method: fast
    time_limit_s: 30.0
    settle_s: 0.3
    replan_distance_m: 5.0
    min_gain_s: 1.0
    byte_reserve: 0.015
    foresight_s: 3.0
    worthwhile_rate: 0.2
/**/executor:
  ros__parameters:
    autostart: true
    frame_id: map
    vehicle: velocity
    auto_run: true
    auto_arm: false
    poses:
      user_size_bytes: 10485760.0
      user_uncertainty_m: 2.0
      user_max_speed_mps: 1.5
      eavesdropper_uncertainty_m: 10.0
      eavesdropper_max_speed_mps: 2.5
    velocity:
      position_gain: 0.7
      integral_gain: 0.15
      lag_s: 0.3
      drag: 0.09
    px4:
      url: "udpin:127.0.0.1:14540"
      system_id: 1.0
      publish_clock: true
      speed_share: 0.85
      latency_s: 0.02
      arming_timeout_s: 60.0
    command_lapse_s: 0.05
    odometry_timeout_s: 0.2
    eavesdropper_timeout_s: 5.0
    altitude_uncertainty_m: 0.0
    altitude_tolerance_m: 2.0
    max_tracking_error_m: 3.0
    speed_share: 0.98
    acceleration_share: 0.85
    climb_speed_mps: 2.5
    patience_s: 60
    lands: true
    uav: {max_speed_mps: 8}
    radio.tx_power_dbm: 27
/**/simulator:
  ros__parameters:
    autostart: true
    frame_id: map
    real_time_factor: 3
    reports: true
    command_timeout_s: 0.3
/**/watchdog:
  ros__parameters:
    command_timeout_s: 0.3
