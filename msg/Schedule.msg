# Whom a plan serves when. Slot n is centred on the time of waypoint n.

std_msgs/Header header
float64 slot_s
Slot[] slots
Unserved[] unserved
Late[] late
