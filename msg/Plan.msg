# A trajectory with its schedule. It takes over half a slot before waypoint 0, where it must join
# the present reference with no jump in position or velocity.

std_msgs/Header header
uint64 id
uint64 hold_id                        # from Delivery; a plan with another one is stale
builtin_interfaces/Time start         # the time of waypoint 0
geometry_msgs/Vector3 start_velocity  # on the way to waypoint 0
float64 blend_s                       # each turn is spread over this long before and after its waypoint

trajectory_msgs/MultiDOFJointTrajectory trajectory  # one point for each slot; z counts only with uav.descent
Schedule schedule
