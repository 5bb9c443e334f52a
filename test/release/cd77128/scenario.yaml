# Every key that cd77128 added to a scenario. Its plan is format 2.
format: 1
slot_s: 0.5
origin: {lat: 47.3977, lon: 8.5456}
uav:
  start: [2, 1]
  end: free
  altitude_m: 16
  max_speed_mps: 10
  max_acceleration_mps2: 4
  building_clearance_m: 3
  descent: {min_altitude_m: 10, climb_mps: 3, descent_mps: 2.5, acceleration_mps2: 2}
radio:
  bandwidth_hz: 20e6
  tx_power_dbm: 20
  frequency_hz: 2.4e9
  noise_dbm: -95
  path_loss_exponent: 2.1
  blocked_loss_db: 25
  antenna: {pattern_db: [[0, 7], [35, 4], [90, -16]], tilt_deg: 25}
  modem:
    modes: [{name: slow, rate_bps: 13e6, snr_db: 7}, {name: quick, rate_bps: 39e6, snr_db: 16}]
    min_power_dbm: -40
    power_step_db: 0.5
    symbol_rate_hz: 13e6
    frame_bytes: 1200
    header_bytes: 48
    frame_gap_s: 1e-4
    settle_s: 0.02
    security_bits: 80
users:
  - {id: ann, position: [20, 6], content: orders.txt, deadline_s: 30, priority: 3}
  - {file: team.xlsx, sheet: Tuesday}
eavesdroppers:
  - {id: eve, position: [90, 81], uncertainty_m: 5, max_speed_mps: 2, gain_db: 3, height_m: 4}
no_fly_zones:
  - {file: airspace.txt, ground_amsl_m: 450}
buildings:
  - {name: yard, polygon: [[[-90, 30], [-30, 30], [-60, 80]], [[-70, 40], [-50, 40], [-60, 55]]], height_m: 7}
  - {file: town.geojson}
simulation:
  late_zones: [{t_s: 0.5, center: [-40, -20], radius_m: 8, until_s: 2}]
  unmapped_buildings: [{polygon: [[60, -20], [70, -20], [70, -10]], height_m: 3}]
