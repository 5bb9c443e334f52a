# The executor's state.

uint8 IDLE=0        # no mission is running
uint8 TAKING_OFF=1  # also while it waits for odometry, or to be armed
uint8 SERVING=2
uint8 PAUSED=3
uint8 PILOTED=4     # a pilot or a failsafe has control
uint8 RETURNING=5   # on its way to the end, silent: see error_code and way_home.note
uint8 LANDING=6
uint8 FINISHED=7

std_msgs/Header header
uint8 state
uint16 error_code              # one of the error codes of RunMission.action
bool has_started
builtin_interfaces/Time start  # when the UAV was ready at its altitude: time 0 of the flight log
UserDelivery[] users

# For the planner.
Envelope envelope
uint64 hold_id                 # changes whenever the vehicle gives up a plan
uint64 plan_id                 # the plan on `accepted_plan`, or zero if it has none
bool is_holding                # it stands at hold_point and waits for a plan
geometry_msgs/Point hold_point  # z is its height if the envelope lets plans descend, and else zero

WayHome way_home

geometry_msgs/Point[] route        # what is left of the executor's own route, home or out of a zone; z is ignored
builtin_interfaces/Time gives_up   # while it waits with nothing to fly: when its patience ends; otherwise zero

string[] unreported_eavesdroppers  # those of the scenario that count, and that have had no report yet
