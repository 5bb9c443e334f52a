# One user, and the file that it wants. A report updates the user with its id.

string id
builtin_interfaces/Time stamp  # when it was at this position; zero takes the array's stamp
geometry_msgs/Point position   # z is ignored
float64 uncertainty_m          # it was within this radius
float64 max_speed_mps          # the radius grows this fast as the report ages
bool removed                   # forget this user; only id and stamp are read

string request_id              # a new id is a new file; repeating an id does not renew it
uint64 requested_bytes         # zero asks for nothing

float64 gain_db                # lower bound on its receiver's gain over the scenario's radio
float64 height_m               # above the ground
geometry_msgs/Vector3 velocity # z is ignored; the radius grows at least this fast
bool has_velocity              # if false, the planner estimates the velocity from the positions

builtin_interfaces/Time deadline  # when its file should be complete; zero for none
float64 priority                  # its weight when not all can be had: the greater comes first; zero is 1

string public_key  # as its `secure-uav receive` prints it; one in the scenario or in the sender's key_folder comes first
