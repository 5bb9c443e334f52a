# The demo: four people in a small town each want a file of this repository, over a DVB-S2 modem of 500 kHz.
slot_s: 0.5

uav:
  start: [0, 0]
  altitude_m: 50
  max_speed_mps: 12
  max_acceleration_mps2: 3
  max_flight_time_s: 600
  uncertainty_m: 1
  descent: {min_altitude_m: 12, climb_mps: 3, descent_mps: 2.5}

radio:
  bandwidth_hz: 500e3
  tx_power_dbm: 10
  frequency_hz: 2.4e9
  noise_dbm: -108
  modem: {modes: dvb_s2, symbol_rate_hz: 400e3, min_power_dbm: -45, frame_bytes: 1000}

users:
  - {id: medic, position: [0, 150], content: ../docs/images/live.gif, uncertainty_m: 2}
  - {id: scout, position: [150, 215], content: ../docs/images/paper-paths.png, uncertainty_m: 2, max_speed_mps: 1.5}
  - {id: depot, position: [285, 130], content: ../docs/images/paper-convergence.png, uncertainty_m: 2}
  - {id: warden, position: [172, 20], content: ../docs/first-flight.md, uncertainty_m: 2}

eavesdroppers:
  - {id: mast, position: [-70, 200], uncertainty_m: 8, gain_db: 6, height_m: 10}
  - {id: van, position: [330, 190], uncertainty_m: 8, gain_db: 6, max_speed_mps: 4}
  - {id: hotel, inside: {polygon: [[120, 95], [165, 95], [165, 135], [120, 135]]}, height_m: 20, gain_db: 3}

buildings:
  - name: school
    polygon: [[[-45, 105], [45, 105], [45, 195], [-45, 195]], [[-30, 120], [30, 120], [30, 180], [-30, 180]]]
    height_m: 14
  - {name: hotel, polygon: [[120, 95], [165, 95], [165, 135], [120, 135]], height_m: 26}
  - {name: church, polygon: [[72, 160], [92, 160], [92, 185], [72, 185]], height_m: 58}
  - {polygon: [[-45, 35], [-5, 35], [-5, 80], [-45, 80]], height_m: 18}
  - {polygon: [[15, 35], [60, 35], [60, 80], [40, 80], [40, 55], [15, 55]], height_m: 12}
  - {polygon: [[85, -10], [145, -10], [145, 50], [85, 50]], height_m: 20}
  - {polygon: [[200, -10], [250, -10], [250, 50], [200, 50]], height_m: 16}
  - {polygon: [[200, 85], [255, 85], [255, 165], [200, 165]], height_m: 22}
  - {polygon: [[120, 160], [175, 160], [175, 192], [120, 192]], height_m: 10}
  - {polygon: [[90, 240], [160, 240], [160, 270], [90, 270]], height_m: 15}
  - {polygon: [[185, 235], [250, 235], [250, 270], [185, 270]], height_m: 24}

simulation:
  report_delay_s: 0.2
  wind_mps: [2, -1]
  radio_loss: 0.05
  tracks:
    scout: [[0, 150, 215], [45, 205, 205]]
    van: [[0, 330, 190], [50, 340, 50]]
