# The limits, error bounds and clearances within which the executor can fly a plan and deliver its bytes.

float64 max_speed_mps
float64 max_acceleration_mps2  # zero for no limit
float64 max_flight_time_s
float64 horizontal_margin_m    # error bound: the gate allows for this much error in the UAV's position
float64 vertical_margin_m      # error bound on its height
float64 clearance_m            # keep this far from zones and the fence

float64 bandwidth_hz
float64 tx_power_dbm
float64 reference_gain_db
float64 noise_dbm

float64 least_clearance_m      # what clearance_m may shrink to, at low speed and only where it must

float64 path_loss_exponent     # zero for 2
float64 tilt_deg               # of the antenna, if the scenario has one

float64 max_climb_mps          # like the three below, zero if plans must be level
float64 max_descent_mps
float64 max_vertical_acceleration_mps2
float64 roof_margin_m          # keep this far above each roof, and clearance_m from each wall, beyond building_clearance_m
