# Every key of format 1.
format: 1
slot_s: 0.5
origin: {lat: 47.3977, lon: 8.5456}
uav:
  start: [2, 1]
  end: [12, 4]
  start_velocity_mps: [0.5, 0]
  altitude_m: 12
  max_speed_mps: 10
  max_acceleration_mps2: 4
  max_flight_time_s: 300
  uncertainty_m: 0.5
radio: {bandwidth_hz: 10e6, tx_power_dbm: 30, reference_gain_db: -60, noise_dbm: -110}
users:
  - {id: ann, position: [20, 6], size_bytes: 3e6, uncertainty_m: 1, max_speed_mps: 1.5}
  - {id: =Zoë, position: {lat: 47.3978, lon: 8.5457}, size_bytes: 2e6}
  - {id: hidden, position: {x: 90, y: 80}, size_bytes: 1e6}
eavesdroppers:
  - {id: eve, position: [90, 81], uncertainty_m: 5, max_speed_mps: 2}
no_fly_zones:
  - {center: [60, -30], radius_m: 10}
  - {polygon: [[-50, 30], [-30, 30], [-40, 50]]}
geofence: {center: [0, 0], radius_m: 200}
simulation:
  report_period_s: 0.5
  report_delay_s: 0.1
  wind_mps: [1, -0.5]
  seed: 7
  tracks:
    ann: [[0, 20, 6], [10, 25, 6]]
  request_times_s: {=Zoë: 0.5, hidden: 1000}
