# What commit 8e64e56 offers. Never remove or change an entry.
python_api:
  Airspace: [0, no_fly_zones=(), geofence=None]
  Airspace.admits: [2, self, path]
  Airspace.allows: [2, self, points]
  Airspace.is_open: property
  Airspace.mapped: [2, self, move]
  Airspace.shapes: property
  Airspace.violations: [2, self, path]
  Airspace.with_clearance: [3, self, clearance_m, keep]
  Circle: [2, center, radius_m]
  Circle.depth: [2, self, points]
  Circle.grown: [3, self, margin_m, around]
  Circle.is_entered: [2, self, path]
  Circle.is_left: [2, self, path]
  Circle.mapped: [2, self, move]
  Circle.outline: [2, self, '*covering']
  Eavesdropper: [2, id, position, uncertainty_m=0.0, max_speed_mps=0.0]
  FixedSlotsResult: [4, waypoints, association, lambda_history, penalty_history]
  InputError: {SecureUavError: base, ValueError: base, Exception: base}
  Plan: [3, slot_s, waypoints, schedule, unserved=<factory>]
  Plan.latency_s: property
  Plan.slots: property
  Plan.to_dict: [1, self]
  PlanningError: {SecureUavError: base, Exception: base}
  Polygon: [1, corners]
  Polygon.depth: [2, self, points]
  Polygon.grown: [3, self, margin_m, around]
  Polygon.is_entered: [2, self, path]
  Polygon.is_left: [2, self, path]
  Polygon.mapped: [2, self, move]
  Polygon.outline: [2, self, '*covering']
  Radio: [4, bandwidth_hz, tx_power_dbm, reference_gain_db, noise_dbm]
  Radio.snr_at_1m: property
  Scenario: [5, slot_s, uav, radio, users, eavesdroppers, airspace=<factory>, origin=None, simulation=<factory>]
  Scenario.mapped: [2, self, move]
  Scenario.max_slots: property
  Scenario.max_step_change_m: property
  Scenario.max_step_m: property
  Scenario.parties: property
  Scenario.site: [1, self]
  SecureUavError: {Exception: base}
  Uav: [3, start, altitude_m, max_speed_mps, end='start', 'start_velocity_mps=(0.0, 0.0)', max_acceleration_mps2=None,
    max_flight_time_s=3600.0, uncertainty_m=0.0]
  Uav.end_point: property
  User: [3, id, position, size_bytes, uncertainty_m=0.0, max_speed_mps=0.0]
  load_plan: [1, path]
  load_scenario: [1, path]
  printed_slot_bound: [1, scenario]
  save_plan: [2, plan, path]
  solve: [1, scenario, method='fast', previous=None, time_limit_s=None]
  solve_fixed_slots: [2, scenario, slots, '*omega=0.1', '*tolerance=0.001', '*start=''tour''', '*max_iterations=40']
  verify: [2, scenario, plan]
command_line:
  ? ''
  : required:
    - [command]
    --version:
      default: ==SUPPRESS==
      choices: []
      values: 0
  init:
    required:
    - [file]
  plan:
    required:
    - [scenario]
    --json:
      default: 'False'
      choices: []
      values: 0
    --method:
      default: fast
      choices: [fast, penalty, relaxation, hover, circle]
      values: null
    --plot:
      default: None
      choices: []
      values: null
    --time-limit:
      default: None
      choices: []
      values: null
    --out:
      default: None
      choices: []
      values: null
    --export:
      default: '[]'
      choices: []
      values: null
  check:
    required:
    - [scenario, file]
    --json:
      default: 'False'
      choices: []
      values: 0
  compare:
    required:
    - [scenario]
    --json:
      default: 'False'
      choices: []
      values: 0
    --plot:
      default: None
      choices: []
      values: null
    --time-limit:
      default: None
      choices: []
      values: null
  simulate:
    required:
    - [scenario]
    --json:
      default: 'False'
      choices: []
      values: 0
    --method:
      default: fast
      choices: [fast, penalty, relaxation, hover, circle]
      values: null
    --plot:
      default: None
      choices: []
      values: null
    --flight-log:
      default: None
      choices: []
      values: null
    --animation:
      default: None
      choices: []
      values: null
interfaces:
  RunMission.action 0:
    fields: []
    constants: {}
  RunMission.action 1:
    fields: [uint16 error_code, string error_msg, Delivery delivery]
    constants: {uint16 NONE: '0', uint16 CANCELED: '1', uint16 RECALLED: '2', uint16 OUT_OF_PATIENCE: '3', uint16 OUT_OF_TIME: '4'}
  RunMission.action 2:
    fields: [Delivery delivery]
    constants: {}
  Delivery.msg:
    fields: [std_msgs/Header header, uint8 state, uint16 error_code, bool has_started, builtin_interfaces/Time start,
      'UserDelivery[] users', Envelope envelope, uint64 hold_id, uint64 plan_id, bool is_holding, geometry_msgs/Point
        hold_point]
    constants: {uint8 IDLE: '0', uint8 TAKING_OFF: '1', uint8 SERVING: '2', uint8 PAUSED: '3', uint8 PILOTED: '4', uint8 RETURNING: '5',
      uint8 LANDING: '6', uint8 FINISHED: '7'}
  Eavesdropper.msg:
    fields: [string id, builtin_interfaces/Time stamp, geometry_msgs/Point position, float64 uncertainty_m, float64 max_speed_mps,
      bool removed]
    constants: {}
  EavesdropperArray.msg:
    fields: [std_msgs/Header header, 'Eavesdropper[] eavesdroppers']
    constants: {}
  Envelope.msg:
    fields: [float64 max_speed_mps, float64 max_acceleration_mps2, float64 max_flight_time_s, float64 horizontal_margin_m,
      float64 vertical_margin_m, float64 clearance_m, float64 bandwidth_hz, float64 tx_power_dbm, float64 reference_gain_db,
      float64 noise_dbm]
    constants: {}
  Plan.msg:
    fields: [std_msgs/Header header, uint64 id, uint64 hold_id, builtin_interfaces/Time start, geometry_msgs/Vector3 start_velocity,
      float64 blend_s, trajectory_msgs/MultiDOFJointTrajectory trajectory, Schedule schedule]
    constants: {}
  Schedule.msg:
    fields: [std_msgs/Header header, float64 slot_s, 'Slot[] slots', 'Unserved[] unserved']
    constants: {}
  Slot.msg:
    fields: [builtin_interfaces/Time start, string user, float64 secrecy_rate_bps]
    constants: {}
  Transmission.msg:
    fields: [std_msgs/Header header, string user, float64 codeword_bps, float64 redundancy_bps, builtin_interfaces/Time
        lapses]
    constants: {}
  Unserved.msg:
    fields: [string user, string reason]
    constants: {}
  User.msg:
    fields: [string id, builtin_interfaces/Time stamp, geometry_msgs/Point position, float64 uncertainty_m, float64 max_speed_mps,
      bool removed, string request_id, uint64 requested_bytes]
    constants: {}
  UserArray.msg:
    fields: [std_msgs/Header header, 'User[] users']
    constants: {}
  UserDelivery.msg:
    fields: [string user, string request_id, uint64 bytes_delivered, uint64 bytes_left, string reason]
    constants: {}
launch_arguments:
  gazebo.launch.py: {scenario: SHARE/scenarios/example.yaml, namespace: '', params_file: '', flight_log: '', rviz: 'false',
    nodes: planner executor, vehicle_params_file: '', use_sim_time: 'false', gui: 'true'}
  nodes.launch.py: {scenario: SHARE/scenarios/example.yaml, namespace: '', params_file: '', flight_log: '', rviz: 'false',
    nodes: planner executor, vehicle_params_file: '', use_sim_time: 'false'}
  px4.launch.py: {scenario: SHARE/scenarios/example.yaml, namespace: '', params_file: '', flight_log: '', rviz: 'false',
    nodes: planner executor, vehicle_params_file: '', use_sim_time: 'false', simulated: 'false', url: '', auto_arm: ''}
  sim.launch.py: {scenario: SHARE/scenarios/example.yaml, namespace: '', params_file: '', flight_log: '', rviz: 'false',
    nodes: planner executor, vehicle_params_file: '', use_sim_time: 'false', real_time_factor: ''}
runs:
  plan:
    status: 3
    json:
      method: text
      planning_time_s: number
      slots: number
      latency_s: number
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {hidden: text}
  plan for everyone:
    status: 0
    json:
      method: text
      planning_time_s: number
      slots: number
      latency_s: number
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {}
  check a plan:
    status: 3
    json:
      valid: flag
      violations: {}
      slots: number
      latency_s: number
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {hidden: text}
  check an invalid plan:
    status: 1
    json:
      valid: flag
      violations: {each: text}
  check a flight:
    status: 3
    json:
      latency_s: number
      last_byte_s: number
      airtime_s: number
      leaked_airtime_s: number
      violations: {}
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {hidden: text}
  check a failed flight:
    status: 1
    json:
      latency_s: number
      last_byte_s: number
      airtime_s: number
      leaked_airtime_s: number
      violations: {each: text}
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {ann: text, bob: text}
  compare:
    status: 3
    json:
      methods:
        fast:
          slots: number
          latency_s: number
          planning_time_s: number
          unserved: {hidden: text}
        penalty: {error: text}
        relaxation: {error: text}
        hover:
          slots: number
          latency_s: number
          planning_time_s: number
          unserved: {hidden: text}
        circle: {error: text}
  simulate:
    status: 3
    json:
      latency_s: number
      last_byte_s: number
      airtime_s: number
      leaked_airtime_s: number
      violations: {}
      users:
        each: {id: text, size_bytes: number, delivered_bytes: number}
      unserved: {hidden: text}
  bad input:
    status: 2
    json: {}
nodes:
  planner:
    graph:
      publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray RELIABLE VOLATILE, command_trajectory: trajectory_msgs/msg/MultiDOFJointTrajectory
          RELIABLE TRANSIENT_LOCAL, markers: visualization_msgs/msg/MarkerArray RELIABLE VOLATILE, path: nav_msgs/msg/Path
          RELIABLE TRANSIENT_LOCAL, plan: secure_uav_planner/msg/Plan RELIABLE TRANSIENT_LOCAL, schedule: secure_uav_planner/msg/Schedule
          RELIABLE TRANSIENT_LOCAL}
      subscribes: {accepted_plan: secure_uav_planner/msg/Plan RELIABLE TRANSIENT_LOCAL, delivery: secure_uav_planner/msg/Delivery
          RELIABLE TRANSIENT_LOCAL, eavesdropper_poses: geometry_msgs/msg/PoseArray BEST_EFFORT VOLATILE, eavesdroppers: secure_uav_planner/msg/EavesdropperArray
          BEST_EFFORT VOLATILE, odom: nav_msgs/msg/Odometry BEST_EFFORT VOLATILE, user_poses: geometry_msgs/msg/PoseArray
          BEST_EFFORT VOLATILE, users: secure_uav_planner/msg/UserArray BEST_EFFORT VOLATILE}
      serves: {planner/change_state: lifecycle_msgs/srv/ChangeState}
    parameters: {autostart: true, frame_id: map, method: fast, time_limit_s: 30.0, settle_s: 0.2, replan_distance_m: 5.0,
      min_gain_s: 1.0, byte_reserve: 0.015, foresight_s: 3.0, worthwhile_rate: 0.2, standalone: false, poses.user_size_bytes: 10485760.0,
      poses.user_uncertainty_m: 2.0, poses.user_max_speed_mps: 1.5, poses.eavesdropper_uncertainty_m: 10.0, poses.eavesdropper_max_speed_mps: 2.5}
  executor:
    graph:
      publishes: {/diagnostics: diagnostic_msgs/msg/DiagnosticArray RELIABLE VOLATILE, accepted_plan: secure_uav_planner/msg/Plan
          RELIABLE TRANSIENT_LOCAL, cmd_vel: geometry_msgs/msg/Twist RELIABLE VOLATILE, delivery: secure_uav_planner/msg/Delivery
          RELIABLE TRANSIENT_LOCAL, enable: std_msgs/msg/Bool RELIABLE VOLATILE, markers: visualization_msgs/msg/MarkerArray
          RELIABLE VOLATILE, run_mission/_action/feedback: secure_uav_planner/action/RunMission_FeedbackMessage RELIABLE
          VOLATILE, run_mission/_action/status: action_msgs/msg/GoalStatusArray RELIABLE TRANSIENT_LOCAL, transmission: secure_uav_planner/msg/Transmission
          RELIABLE VOLATILE}
      subscribes: {eavesdropper_poses: geometry_msgs/msg/PoseArray BEST_EFFORT VOLATILE, eavesdroppers: secure_uav_planner/msg/EavesdropperArray
          BEST_EFFORT VOLATILE, odom: nav_msgs/msg/Odometry BEST_EFFORT VOLATILE, plan: secure_uav_planner/msg/Plan RELIABLE
          TRANSIENT_LOCAL, user_poses: geometry_msgs/msg/PoseArray BEST_EFFORT VOLATILE, users: secure_uav_planner/msg/UserArray
          BEST_EFFORT VOLATILE}
      serves: {arm: std_srvs/srv/Trigger, executor/change_state: lifecycle_msgs/srv/ChangeState, pause: std_srvs/srv/Trigger,
        resume: std_srvs/srv/Trigger, return_home: std_srvs/srv/Trigger, run_mission/_action/cancel_goal: action_msgs/srv/CancelGoal,
        run_mission/_action/get_result: secure_uav_planner/action/RunMission_GetResult, run_mission/_action/send_goal: secure_uav_planner/action/RunMission_SendGoal}
    parameters: {autostart: true, frame_id: map, vehicle: velocity, auto_run: true, auto_arm: false, ledger_file: '',
      command_lapse_s: 0.05, odometry_timeout_s: 0.2, eavesdropper_timeout_s: 5.0, altitude_uncertainty_m: 0.0, altitude_tolerance_m: 2.0,
      max_tracking_error_m: 3.0, speed_share: 0.98, acceleration_share: 0.85, climb_speed_mps: 2.5, patience_s: 120.0,
      lands: false, poses.user_size_bytes: 10485760.0, poses.user_uncertainty_m: 2.0, poses.user_max_speed_mps: 1.5, poses.eavesdropper_uncertainty_m: 10.0,
      poses.eavesdropper_max_speed_mps: 2.5, velocity.position_gain: 0.8, velocity.integral_gain: 0.15, velocity.lag_s: 0.3,
      velocity.drag: 0.09, px4.url: 'udpin:127.0.0.1:14540', px4.system_id: 1.0, px4.publish_clock: true, px4.speed_share: 0.85,
      px4.latency_s: 0.02, px4.arming_timeout_s: 60.0, uav.max_speed_mps: 12.0, uav.max_acceleration_mps2: 3.0, uav.max_flight_time_s: 3600.0,
      uav.uncertainty_m: 0.5, radio.bandwidth_hz: 10000000.0, radio.tx_power_dbm: 30.0, radio.reference_gain_db: -60.0,
      radio.noise_dbm: -110.0}
  simulator:
    graph:
      publishes: {/clock: rosgraph_msgs/msg/Clock RELIABLE VOLATILE, eavesdroppers: secure_uav_planner/msg/EavesdropperArray
          RELIABLE VOLATILE, odom: nav_msgs/msg/Odometry RELIABLE VOLATILE, users: secure_uav_planner/msg/UserArray RELIABLE
          VOLATILE}
      subscribes: {cmd_vel: geometry_msgs/msg/Twist BEST_EFFORT VOLATILE, delivery: secure_uav_planner/msg/Delivery RELIABLE
          TRANSIENT_LOCAL, transmission: secure_uav_planner/msg/Transmission RELIABLE VOLATILE}
      serves: {simulator/change_state: lifecycle_msgs/srv/ChangeState}
    parameters: {autostart: true, frame_id: map, real_time_factor: 1.0, reports: true, flight_log: '', command_timeout_s: 0.3}
  reporter:
    graph:
      publishes: {eavesdroppers: secure_uav_planner/msg/EavesdropperArray RELIABLE VOLATILE, users: secure_uav_planner/msg/UserArray
          RELIABLE VOLATILE}
      subscribes: {delivery: secure_uav_planner/msg/Delivery RELIABLE TRANSIENT_LOCAL}
      serves: {reporter/change_state: lifecycle_msgs/srv/ChangeState}
    parameters: {autostart: true, frame_id: map}
  recorder:
    graph:
      publishes: {}
      subscribes: {delivery: secure_uav_planner/msg/Delivery RELIABLE TRANSIENT_LOCAL, ground_truth: nav_msgs/msg/Odometry
          BEST_EFFORT VOLATILE, odom: nav_msgs/msg/Odometry BEST_EFFORT VOLATILE, transmission: secure_uav_planner/msg/Transmission
          RELIABLE VOLATILE}
      serves: {recorder/change_state: lifecycle_msgs/srv/ChangeState}
    parameters: {autostart: true, frame_id: map, flight_log: ''}
  watchdog:
    graph:
      publishes: {cmd_vel: geometry_msgs/msg/Twist RELIABLE VOLATILE}
      subscribes: {cmd_vel: geometry_msgs/msg/Twist BEST_EFFORT VOLATILE}
      serves: {watchdog/change_state: lifecycle_msgs/srv/ChangeState}
    parameters: {autostart: true, frame_id: map, command_timeout_s: 0.3}
px4_topics: {odom: nav_msgs/msg/Odometry RELIABLE VOLATILE, ground_truth: nav_msgs/msg/Odometry RELIABLE VOLATILE, /clock: rosgraph_msgs/msg/Clock
    RELIABLE VOLATILE}
