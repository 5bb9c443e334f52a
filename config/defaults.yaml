# Every parameter with its default, except the paths that the launch files set: scenario, flight_log and ledger_file.
# Copy what you change into a file of your own, and give that as params_file.

/**/planner:
  ros__parameters:
    # Configure and activate at once, with no lifecycle manager
    autostart: true
    # The east-north-up frame of the scenario
    frame_id: map
    # Plan from odometry alone, for a stack that flies command_trajectory itself
    standalone: false
    poses:
      # File size of each user on user_poses
      user_size_bytes: 10485760.0
      # Radius of each user's disc
      user_uncertainty_m: 2.0
      # Each user's top speed, at which its disc grows
      user_max_speed_mps: 1.5
      # Radius of each eavesdropper's disc
      eavesdropper_uncertainty_m: 10.0
      # Each eavesdropper's top speed, at which its disc grows
      eavesdropper_max_speed_mps: 2.5
      # Lower bound on each user's receiver gain
      user_gain_db: 0.0
      # Each user's height; a pose's z is ignored
      user_height_m: 0.0
      # Upper bound on each eavesdropper's gain
      eavesdropper_gain_db: 0.0
      # Upper bound on each eavesdropper's height
      eavesdropper_height_m: 0.0
      # Name poses by the tracks that they continue; false names them by their index
      match: true
      # Remove a party that is missing from the poses for this long; 0 for never
      forget_after_s: 0.0
    fixes:
      # Space-separated ids of the users who publish a NavSatFix on users/ID/fix
      users: ""
      # Space-separated ids of those on eavesdroppers/ID/fix
      eavesdroppers: ""

    # The rest may change at run time.

    # The planning method: fast, penalty, relaxation, hover, circle
    method: fast
    # Wall time after which a solve returns its best plan so far
    time_limit_s: 30.0
    # Wait this long after a change, so that a burst costs one solve
    settle_s: 0.2
    # Look for a shorter plan when a party has moved this far
    replan_distance_m: 5.0
    # A plan that works is only replaced by one this much shorter
    min_gain_s: 1.0
    # Further share of each file to plan for; a third if nobody can move
    byte_reserve: 0.015
    # Plans allow for this long of each party's recent motion
    foresight_s: 3.0
    # In bit/s/Hz. A user held below this by a moving eavesdropper waits for the others
    worthwhile_rate: 0.2
    # Orders of visits that one search in idle time tries; 0 for no search
    search_orders: 30.0
    # Plans aim this long before each deadline, and this share of the time to it, where they can.
    deadline_reserve_s: 1.5
    deadline_reserve_share: 0.04

/**/executor:
  ros__parameters:
    # Configure and activate at once, with no lifecycle manager
    autostart: true
    # The east-north-up frame of the scenario
    frame_id: map
    # The back end: velocity, px4, ardupilot
    vehicle: velocity
    # Run the mission at once, without waiting for a goal
    auto_run: true
    # Arm for one take-off, without waiting for the arm service
    auto_arm: false
    # A sender delivers the files, so count only what receipts confirm
    deliver: false
    # The vehicle's forward-left-up frame
    base_frame_id: base_link
    # Use TwistStamped for cmd_vel; false uses Twist
    enable_stamped_cmd_vel: false
    # If this node publishes odom and tf2_ros is installed, publish it on /tf too
    publish_tf: true
    poses:
      # File size of each user on user_poses
      user_size_bytes: 10485760.0
      # Radius of each user's disc
      user_uncertainty_m: 2.0
      # Each user's top speed, at which its disc grows
      user_max_speed_mps: 1.5
      # Radius of each eavesdropper's disc
      eavesdropper_uncertainty_m: 10.0
      # Each eavesdropper's top speed, at which its disc grows
      eavesdropper_max_speed_mps: 2.5
      # Lower bound on each user's receiver gain
      user_gain_db: 0.0
      # Each user's height; a pose's z is ignored
      user_height_m: 0.0
      # Upper bound on each eavesdropper's gain
      eavesdropper_gain_db: 0.0
      # Upper bound on each eavesdropper's height
      eavesdropper_height_m: 0.0
      # Name poses by the tracks that they continue; false names them by their index
      match: true
      # Remove a party that is missing from the poses for this long; 0 for never
      forget_after_s: 0.0
    fixes:
      # Space-separated ids of the users who publish a NavSatFix on users/ID/fix
      users: ""
      # Space-separated ids of those on eavesdroppers/ID/fix
      eavesdroppers: ""
    velocity:
      # Proportional gain of the position loop, in 1/s
      position_gain: 0.8
      # Integral gain of the position loop, in 1/s^2
      integral_gain: 0.15
      # Time constant with which the vehicle follows a velocity command
      lag_s: 0.3
      # Feed-forward for drag: commanded over steady speed, minus 1
      drag: 0.09
      # Gain that holds the heading of the take-off, in 1/s; 0 for none
      heading_gain: 1.0
    px4:
      # udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, or DEVICE,BAUD for a serial port
      url: "udpin:127.0.0.1:14540"
      # The autopilot's MAV_SYS_ID
      system_id: 1.0
      # With use_sim_time, publish PX4's time as /clock; false if a simulator does
      publish_clock: true
      # Share of the autopilot's limits that plans may use
      speed_share: 0.85
      # The least time that odometry takes to arrive from a real autopilot
      latency_s: 0.02
      # How long permission to arm lasts
      arming_timeout_s: 60.0
      # A file with the key for MAVLink signing, as 64 hexadecimal digits
      signing_key_file: ""
      # mavlink, or dds for uXRCE-DDS
      transport: mavlink
      # Over dds: the namespace of PX4's client, such as px4_1
      namespace: ""
      # PX4's MPC_XY_VEL_MAX, for dds, which cannot read it
      xy_vel_max_mps: 12.0
      # PX4's MPC_Z_VEL_MAX_UP, for dds
      z_vel_max_up_mps: 3.0
      # PX4's MPC_Z_VEL_MAX_DN, for dds
      z_vel_max_dn_mps: 1.5
    ardupilot:
      # As for px4
      url: "tcp:127.0.0.1:5762"
      system_id: 1.0
      publish_clock: true
      speed_share: 0.85
      latency_s: 0.02
      arming_timeout_s: 60.0
      signing_key_file: ""
      # The longest GUID_TIMEOUT with which it arms
      max_guided_timeout_s: 1.0

    # The rest may change at run time. So may these, which begin at the scenario's values:
    #   uav.max_speed_mps, uav.max_acceleration_mps2 (0 for none), uav.max_flight_time_s, uav.uncertainty_m,
    #   radio.bandwidth_hz, radio.tx_power_dbm, radio.reference_gain_db, radio.noise_dbm

    # How long a radio command holds unless it is renewed
    command_lapse_s: 0.05
    # Go silent and stop when odometry is this much overdue
    odometry_timeout_s: 0.2
    # Go silent after this long with no eavesdropper report
    eavesdropper_timeout_s: 5.0
    # Bound on the error of the altitude estimate
    altitude_uncertainty_m: 0.0
    # Transmit only within this distance of the altitude
    altitude_tolerance_m: 2.0
    # Tracking error at which to stop and wait for a new plan
    max_tracking_error_m: 3.0
    # Share of the speed limit that plans may use
    speed_share: 0.98
    # Share of the acceleration limit that plans may use
    acceleration_share: 0.85
    # Vertical speed of the take-off
    climb_speed_mps: 2.5
    # How long to wait for users who cannot be served, once idle
    patience_s: 120.0
    # Land at the end of the mission; false ends it in the air
    lands: false
    # Turn home before the flight time or the charge runs out
    home_in_time: true
    # Fixed time reserve for the way home
    home_reserve_s: 10.0
    # Further reserve, as a share of the trip home
    home_reserve_share: 0.35
    # Share of the charge that must be left at the end
    battery_reserve: 0.1
    # Refuse to take off from the wrong place, or short of charge
    preflight_checks: true
    # Greatest distance from uav.start at take-off
    max_start_offset_m: 15.0
    # Least charge at take-off, as a share of a full battery
    min_takeoff_charge: 0.3
    # With receipts, give up a user who confirms nothing for so long
    receipt_timeout_s: 10.0

/**/sender:
  ros__parameters:
    # The modem's UDP address
    modem_address: 127.0.0.1:47810
    # The file of a request is the one in USER/REQUEST_ID/ under this folder
    content_folder: ""
    # A user's public key may be USER.pub in this folder
    key_folder: ""
    # The UAV's private key, made if it is missing; by default under ~/.config
    identity_file: ""
    # For a simulation: send made-up data where there is no file
    made_up_content: false
    # Hand the modem each frame this early, to keep the air busy; 0 for one at a time
    lead_s: 0.005

/**/simulator:
  ros__parameters:
    # Configure and activate at once, with no lifecycle manager
    autostart: true
    # The east-north-up frame of the scenario
    frame_id: map
    # The most simulated seconds for each second of wall time
    real_time_factor: 1.0
    # Report the scenario's parties; false leaves that to your own tracker
    reports: true
    # Simulate the radio's losses and receipts; false leaves that to your own radio
    radio: true
    # Be the modem of the sender and the receivers, and make up no receipts
    deliver: false
    # With deliver, the UDP address to listen on
    modem_address: 127.0.0.1:47810
    # Stop the vehicle after this long with no cmd_vel
    command_timeout_s: 0.3
    # The vehicle's forward-left-up frame
    base_frame_id: base_link
    # Use TwistStamped for cmd_vel; false uses Twist
    enable_stamped_cmd_vel: false
    # If this node publishes odom and tf2_ros is installed, publish it on /tf too
    publish_tf: true

/**/radio:
  ros__parameters:
    # Be the modem of the sender and the receivers, and make up no receipts
    deliver: false
    # With deliver, the UDP address to listen on
    modem_address: 127.0.0.1:47810

/**/watchdog:
  ros__parameters:
    # Stop the vehicle after this long with no cmd_vel
    command_timeout_s: 0.3
    # The vehicle's forward-left-up frame
    base_frame_id: base_link
    # Use TwistStamped for cmd_vel; false uses Twist
    enable_stamped_cmd_vel: false

/**/reporter:
  ros__parameters:
    # Steer Gazebo's figure of each party that moves, on figure_N/cmd_vel
    move_figures: false

# It also takes the planner's frame_id, poses and fixes.
/**/view:
  ros__parameters:
    # The address to listen on. Whoever can reach it sees the mission
    host: 127.0.0.1
    # The port; 0 takes a free one
    port: 5006.0
    # Radius of a zone that is added on the page
    zone_radius_m: 30.0
    # Where the demo leaves its audit and its report for the page
    result_folder: ""
