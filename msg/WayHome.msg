# The executor's own way home.

bool is_known             # false until the UAV has had a position
bool has_end              # false if the flight may end anywhere
geometry_msgs/Point end   # the mission's end, or the nearest place that is allowed
float64 trip_s            # how long it takes to get there from here
float64 time_left_s       # until it must be there: the lesser of flight time and charge, less the landing
float64 reserve_s         # it leaves when time_left_s is down to trip_s * (1 + reserve_share) + reserve_s
float64 reserve_share
float64 speed_mps         # the speed and the acceleration with which the trip is timed
float64 acceleration_mps2
string note               # why it turned home, and why the end is not the scenario's
geometry_msgs/Vector3 wind  # as estimated; it slows the trip where it keeps the UAV from its speed
float64 airspeed_mps      # the top speed through the air that the trip counts on; 0 for no limit
bool is_battery_binding   # the charge runs out before the flight time
