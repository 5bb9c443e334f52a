# Overrides of defaults.yaml for the executor on PX4.
/**/executor:
  ros__parameters:
    vehicle: px4
    lands: true
    # PX4's height estimate has a slow bias, on top of the error in its estimate of the ground's height.
    altitude_uncertainty_m: 1.2
    # Its position controller lags in hard turns.
    acceleration_share: 0.75
