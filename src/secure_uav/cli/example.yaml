# A mission for secure-uav. Positions are [east, north] in metres, and each key names its unit.

slot_s: 0.5                       # one waypoint, and one user served, in each slot
origin: {lat: 47.3977, lon: 8.5456}  # optional: where [0, 0] is; then a position may be {lat: ..., lon: ...}

uav:
  start: [40, 40]
  # end: [300, 40]                # by default it returns to the start; `free` ends with the last byte
  altitude_m: 20
  max_speed_mps: 12
  max_acceleration_mps2: 3        # optional: without it the UAV turns at once
  max_flight_time_s: 900          # optional: 3600 by default
  uncertainty_m: 1                # optional: how far off its own position estimate can be
  # descent: {min_altitude_m: 10} # optional: plans then choose their heights, up to altitude_m

radio:                            # Wi-Fi at 2.4 GHz
  bandwidth_hz: 20e6
  tx_power_dbm: 20                # the most; the executor sends with no more than the user needs
  reference_gain_db: -40          # the channel's gain at 1 m; `frequency_hz: 2.4e9` gives the same
  noise_dbm: -95                  # -174 dBm/Hz in 20 MHz, and a noise figure of 6 dB
  margin_db: 3                    # optional: every eavesdropper is taken to be this much better than listed below
  modem:                          # optional: without it the radio is ideal, which none is
    modes: wifi_n_20mhz           # with its symbol rate and its time to settle; or list {name, rate_bps, snr_db}
    min_power_dbm: -30            # with a step attenuator
    frame_gap_s: 1e-4
  antenna:                        # optional: a patch that looks down
    pattern_db: [[0, 7], [35, 4], [60, -5], [90, -16]]   # [degrees from straight down, gain]
    tilt_deg: 25                  # it is silent while the airframe leans more
  # Optional. At any moment an eavesdropper beats the code, or a user fails it, with at most these probabilities.
  fading: {rician_k_db: 18, leak_probability: 1e-9, loss_probability: 0.1}
  receipts: true                  # optional: only bytes that a user has confirmed count as delivered

# Each party is somewhere within uncertainty_m. That radius grows by max_speed_mps as a report ages.
# gain_db is a receiver's gain over `radio`: a lower bound for a user, and an upper bound for an eavesdropper.
# In place of size_bytes, `content: briefing.pdf` names the file itself. Sending it in a real flight needs the
# user's `public_key`, which `secure-uav receive` prints. A simulation makes its own keys.
users:
  - {id: medic, position: [60, 260], size_bytes: 10e6, uncertainty_m: 2, gain_db: -1}
  - {id: scout, position: [250, 330], size_bytes: 5e6, uncertainty_m: 2, gain_db: -1, max_speed_mps: 1.5}
  - {id: depot, position: [370, 170], size_bytes: 10e6, uncertainty_m: 2, gain_db: -1, height_m: 4}
  - {id: gate, position: [240, 20], size_bytes: 5e6, uncertainty_m: 2, gain_db: -1}
  # A user may have a deadline_s, from the start of the flight, and a priority: the greater comes first.

eavesdroppers:                    # required; write [] if there are none
  - {id: mast, position: [170, 170], uncertainty_m: 10, gain_db: 1, height_m: 12}
  - {id: van, position: [450, 360], uncertainty_m: 8, gain_db: 3, height_m: 3, max_speed_mps: 5}
  - {id: hotel, inside: {polygon: [[235, 160], [260, 160], [260, 195], [235, 195]]}, height_m: 15}  # anywhere in it
  # - {id: public, outside: {center: [220, 180], radius_m: 400}, gain_db: 6}                        # or beyond it

# collusion: true                 # the eavesdroppers combine their signals

no_fly_zones:                     # optional: circles, and polygons that may be concave
  - {center: [150, 290], radius_m: 28}
  - {polygon: [[270, 70], [340, 70], [340, 120], [305, 120], [305, 95], [270, 95]]}

# buildings:                      # they block users, and never hide the UAV; or a map, as `file: town.geojson`
#   - {name: hotel, polygon: [[235, 160], [260, 160], [260, 195], [235, 195]], height_m: 15}

# geofence: {polygon: [[0, 0], [450, 0], [450, 400], [0, 400]]}

simulation:                       # optional: the truth, which only simulators read
  report_period_s: 1.0
  report_delay_s: 0.2
  wind_mps: [2, -1]
  radio_loss: 0.05                # this share of the commands is lost on its way
  tracks:                         # [t, x, y] rows, with straight lines between them
    scout: [[0, 250, 330], [40, 285, 305]]
    van: [[0, 450, 360], [25, 480, 250], [50, 490, 130], [70, 470, 40]]
