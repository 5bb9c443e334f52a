# Overrides of defaults.yaml for the executor on ArduCopter.
/**/executor:
  ros__parameters:
    vehicle: ardupilot
    lands: true
    # ArduPilot reports no error of its height, which comes from a barometer.
    altitude_uncertainty_m: 1.0
    # It refuses to arm for most of a minute after it boots.
    ardupilot: {arming_timeout_s: 120.0}
