# A mission for secure-uav. Positions are [east, north] in metres, and each key names its unit.

slot_s: 0.5                       # one waypoint, and one user served, in each slot
origin: {lat: 47.3977, lon: 8.5456}  # optional: where [0, 0] is; then a position may be {lat: ..., lon: ...}

uav:
  start: [40, 40]
  # end: [300, 40]                # by default it returns to the start; `free` ends with the last byte
  altitude_m: 50
  max_speed_mps: 12
  max_acceleration_mps2: 3        # optional: without it the UAV turns at once
  max_flight_time_s: 900          # optional: 3600 by default
  uncertainty_m: 1                # optional: how far off its own position estimate can be

radio:
  bandwidth_hz: 10e6
  tx_power_dbm: 30
  reference_gain_db: -60          # the channel's gain at 1 m
  noise_dbm: -110

# Each party is somewhere within uncertainty_m. That radius grows by max_speed_mps as a report ages.
users:
  - {id: medic, position: [60, 260], size_bytes: 25e6, uncertainty_m: 2}
  - {id: scout, position: [250, 330], size_bytes: 20e6, uncertainty_m: 2, max_speed_mps: 1.5}
  - {id: depot, position: [370, 170], size_bytes: 30e6, uncertainty_m: 2}
  - {id: gate, position: [240, 20], size_bytes: 15e6, uncertainty_m: 2}

eavesdroppers:                    # required; write [] if there are none
  - {id: mast, position: [150, 170], uncertainty_m: 10}
  - {id: van, position: [420, 330], uncertainty_m: 8, max_speed_mps: 5}

no_fly_zones:                     # optional: circles, and polygons that may be concave
  - {center: [150, 290], radius_m: 28}
  - {polygon: [[270, 70], [340, 70], [340, 120], [305, 120], [305, 95], [270, 95]]}

# geofence: {polygon: [[0, 0], [450, 0], [450, 400], [0, 400]]}

simulation:                       # optional: the truth, which only simulators read
  report_period_s: 1.0
  report_delay_s: 0.2
  wind_mps: [2, -1]
  tracks:                         # [t, x, y] rows, with straight lines between them
    scout: [[0, 250, 330], [40, 285, 305]]
    van: [[0, 420, 330], [25, 430, 230], [50, 400, 110], [70, 430, 40]]
