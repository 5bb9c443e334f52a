# Every key that 51016f3 added to format 1, and a map and a table of each kind.
format: 1
slot_s: 0.5
origin: {lat: 47.3977, lon: 8.5456}
uav: {start: [2, 1], end: [12, 4], altitude_m: 12, max_speed_mps: 10, max_acceleration_mps2: 4, uncertainty_m: 0.5}
radio:
  bandwidth_hz: 10e6
  tx_power_dbm: 30
  reference_gain_db: -60
  noise_dbm: -110
  fading: {rician_k_db: 15, leak_probability: 0.001, loss_probability: 0.1}
  receipts: true
collusion: true
users:
  - {id: ann, position: [20, 6], size_bytes: 3e6, max_speed_mps: 1, gain_db: -1, height_m: 2, velocity_mps: [0.5, 0]}
  - {file: team.csv}
eavesdroppers:
  - {id: eve, position: [90, 81], uncertainty_m: 5, max_speed_mps: 2, gain_db: 3, height_m: 4, velocity_mps: [0, 1]}
  - {id: hotel, inside: {polygon: [[-150, 90], [-120, 90], [-120, 130]]}, uncertainty_m: 1, gain_db: 2, height_m: 9}
  - {id: public, outside: {center: [0, 0], radius_m: 400}}
no_fly_zones:
  - {name: crane, center: [60, -30], radius_m: 10}
  - {name: yard, polygon: [[[-90, 30], [-30, 30], [-60, 80]], [[-70, 40], [-50, 40], [-60, 55]]]}
  - {file: zones.geojson}
  - {file: zones.kml}
geofence: {file: fence.plan}
simulation:
  outages: {reports: [[50, 52]], odometry: [[60, 61]], planner: [[70, 75]]}
  battery_s: 900
  max_airspeed_mps: 14
  late_zones: [{t_s: 0.5, center: [-40, -60], radius_m: 8}, {t_s: 1, polygon: [[30, -90], [50, -90], [40, -70]]}]
  radio_loss: 0.1
  solve_time_s: 0.4
