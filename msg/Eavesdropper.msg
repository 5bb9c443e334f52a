# One eavesdropper. A report updates the eavesdropper with its id.

string id
builtin_interfaces/Time stamp  # when it was at this position; zero takes the array's stamp
geometry_msgs/Point position   # z is ignored
float64 uncertainty_m          # it was within this radius
float64 max_speed_mps          # the radius grows this fast as the report ages
bool removed                   # forget this eavesdropper; only id and stamp are read

float64 gain_db                # upper bound on its receiver's gain over the scenario's radio
float64 height_m               # it is anywhere up to this height
geometry_msgs/Vector3 velocity # z is ignored; the radius grows at least this fast
bool has_velocity              # if false, the planner estimates the velocity from the positions
