# A no-fly zone, at any altitude. It replaces the zone with its id, and stays until it is removed.

string id
geometry_msgs/Point[] corners      # of a polygon; z is ignored
geometry_msgs/Point center         # of a circle, if there are no corners
float64 radius_m
bool removed                       # lift this zone; only id is read

builtin_interfaces/Time published  # set on accepted_zones, and ignored elsewhere
