<?xml version="1.0" encoding="UTF-8"?>
<!-- An SROS 2 policy: an enclave for each node, and for each role outside. All that is not listed is denied.
     No ROS node starts without /rosout, /parameter_events and its own services, so every enclave has those.
     The executor publishes odom and /tf on an autopilot, and ground_truth and /clock on a simulated one.
     The simulator and the reporter stand in for the world: leave their keys off a real vehicle.
     A node in an outside role must have the role's name, or one that begins with it.
     The commands of `ros2` make a node named _ros2cli..., which lies in no namespace.
     The launch argument `instance` moves /clock and /tf into the namespace, so both forms are listed.
     Put no comments below: `ros2 security` takes them for enclaves. -->
<policy version="0.2.0">
  <enclaves>

    <enclave path="/planner">
      <profiles>
        <profile ns="/" node="planner">
          <topics publish="ALLOW">
            <topic>plan</topic> <topic>schedule</topic> <topic>path</topic> <topic>command_trajectory</topic>
            <topic>markers</topic> <topic>/diagnostics</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>matched_users</topic> <topic>odom</topic> <topic>delivery</topic> <topic>accepted_plan</topic>
            <topic>no_fly_zones</topic> <topic>accepted_zones</topic> <topic>/tf</topic> <topic>tf</topic>
            <topic>/tf_static</topic> <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/executor">
      <profiles>
        <profile ns="/" node="executor">
          <topics publish="ALLOW">
            <topic>transmission</topic> <topic>delivery</topic> <topic>accepted_plan</topic>
            <topic>accepted_zones</topic> <topic>matched_users</topic> <topic>markers</topic>
            <topic>/diagnostics</topic> <topic>cmd_vel</topic> <topic>enable</topic> <topic>odom</topic>
            <topic>ground_truth</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/clock</topic> <topic>clock</topic>
            <topic>/*fmu/in/*</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>plan</topic> <topic>odom</topic> <topic>battery</topic> <topic>receipts</topic>
            <topic>keyless_users</topic> <topic>no_fly_zones</topic> <topic>/tf</topic> <topic>tf</topic>
            <topic>/tf_static</topic> <topic>tf_static</topic> <topic>/*fmu/out/*</topic> <topic>/clock</topic>
            <topic>clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>pause</service> <service>resume</service> <service>return_home</service> <service>arm</service>
            <service>~/*</service>
          </services>
          <actions execute="ALLOW"><action>run_mission</action></actions>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/sender">
      <profiles>
        <profile ns="/" node="sender">
          <topics publish="ALLOW">
            <topic>receipts</topic> <topic>keyless_users</topic> <topic>/diagnostics</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic> <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>transmission</topic> <topic>delivery</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/recorder">
      <profiles>
        <profile ns="/" node="recorder">
          <topics publish="ALLOW">
            <topic>/rosout</topic> <topic>/parameter_events</topic> <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>odom</topic> <topic>ground_truth</topic> <topic>transmission</topic> <topic>receipts</topic>
            <topic>delivery</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic>
            <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/watchdog">
      <profiles>
        <profile ns="/" node="watchdog">
          <topics publish="ALLOW">
            <topic>cmd_vel</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cmd_vel</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/view">
      <profiles>
        <profile ns="/" node="view">
          <topics publish="ALLOW">
            <topic>move</topic> <topic>no_fly_zones</topic> <topic>/diagnostics</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic> <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>matched_users</topic> <topic>odom</topic> <topic>delivery</topic> <topic>accepted_plan</topic>
            <topic>accepted_zones</topic> <topic>transmission</topic> <topic>/diagnostics</topic> <topic>/tf</topic>
            <topic>tf</topic> <topic>/tf_static</topic> <topic>tf_static</topic> <topic>/clock</topic>
            <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/simulator">
      <profiles>
        <profile ns="/" node="simulator">
          <topics publish="ALLOW">
            <topic>/clock</topic> <topic>clock</topic> <topic>odom</topic> <topic>battery</topic> <topic>users</topic>
            <topic>eavesdroppers</topic> <topic>no_fly_zones</topic> <topic>receipts</topic> <topic>moved</topic>
            <topic>/tf</topic> <topic>tf</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cmd_vel</topic> <topic>transmission</topic> <topic>delivery</topic> <topic>receipts</topic>
            <topic>move</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services request="ALLOW"><service>planner/change_state</service></services>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/reporter">
      <profiles>
        <profile ns="/" node="reporter">
          <topics publish="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>no_fly_zones</topic>
            <topic>figure_*/cmd_vel</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>delivery</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/tracker">
      <profiles>
        <profile ns="/" node="tracker*">
          <topics publish="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic> <topic>tf_static</topic>
            <topic>/diagnostics</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>/clock</topic> <topic>clock</topic> <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/radio">
      <profiles>
        <profile ns="/" node="radio*">
          <topics publish="ALLOW">
            <topic>receipts</topic> <topic>/diagnostics</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
            <topic>~/transition_event</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>transmission</topic> <topic>delivery</topic> <topic>matched_users</topic> <topic>odom</topic>
            <topic>ground_truth</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic>
            <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic> <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/vehicle">
      <profiles>
        <profile ns="/" node="vehicle*">
          <topics publish="ALLOW">
            <topic>odom</topic> <topic>battery</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic>
            <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic> <topic>/diagnostics</topic>
            <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>cmd_vel</topic> <topic>enable</topic> <topic>figure_*/cmd_vel</topic> <topic>/clock</topic>
            <topic>clock</topic> <topic>/parameter_events</topic>
          </topics>
          <services reply="ALLOW"><service>~/*</service><service>ros_gz_bridge/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/agent">
      <profiles>
        <profile ns="/" node="agent*">
          <topics publish="ALLOW"><topic>/*fmu/out/*</topic></topics>
          <topics subscribe="ALLOW"><topic>/*fmu/in/*</topic></topics>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/operator">
      <profiles>
        <profile ns="/" node="operator*">
          <topics publish="ALLOW">
            <topic>no_fly_zones</topic> <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>matched_users</topic> <topic>odom</topic> <topic>ground_truth</topic> <topic>battery</topic>
            <topic>no_fly_zones</topic> <topic>accepted_zones</topic> <topic>plan</topic> <topic>accepted_plan</topic>
            <topic>schedule</topic> <topic>path</topic> <topic>command_trajectory</topic> <topic>transmission</topic>
            <topic>receipts</topic> <topic>delivery</topic> <topic>markers</topic> <topic>moved</topic>
            <topic>keyless_users</topic> <topic>/diagnostics</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic>
            <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services request="ALLOW">
            <service>pause</service> <service>resume</service> <service>return_home</service> <service>arm</service>
            <service>planner/*</service> <service>executor/*</service> <service>sender/*</service>
          </services>
          <actions call="ALLOW"><action>run_mission</action></actions>
          <services reply="ALLOW"><service>~/*</service><service>/_ros2cli*/*</service></services>
        </profile>
      </profiles>
    </enclave>

    <enclave path="/watcher">
      <profiles>
        <profile ns="/" node="watcher*">
          <topics publish="ALLOW">
            <topic>/rosout</topic> <topic>/parameter_events</topic>
          </topics>
          <topics subscribe="ALLOW">
            <topic>users</topic> <topic>eavesdroppers</topic> <topic>user_poses</topic>
            <topic>eavesdropper_poses</topic> <topic>users/*/fix</topic> <topic>eavesdroppers/*/fix</topic>
            <topic>matched_users</topic> <topic>odom</topic> <topic>ground_truth</topic> <topic>battery</topic>
            <topic>no_fly_zones</topic> <topic>accepted_zones</topic> <topic>plan</topic> <topic>accepted_plan</topic>
            <topic>schedule</topic> <topic>path</topic> <topic>command_trajectory</topic> <topic>transmission</topic>
            <topic>receipts</topic> <topic>delivery</topic> <topic>markers</topic> <topic>moved</topic>
            <topic>keyless_users</topic> <topic>/diagnostics</topic> <topic>/rosout</topic>
            <topic>/parameter_events</topic> <topic>/tf</topic> <topic>tf</topic> <topic>/tf_static</topic>
            <topic>tf_static</topic> <topic>/clock</topic> <topic>clock</topic>
          </topics>
          <services reply="ALLOW">
            <service>~/*</service> <service>/_ros2cli*/*</service> <service>rviz*/*</service>
            <service>transform_listener_impl*/*</service>
          </services>
        </profile>
      </profiles>
    </enclave>
  </enclaves>
</policy>
