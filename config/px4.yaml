# The executor on PX4, over defaults.yaml.
/**/executor:
  ros__parameters:
    vehicle: px4
    lands: true
    # PX4's height estimate has a slow bias, on top of the error in where it takes the ground to be.
    altitude_uncertainty_m: 1.2
    # Its position controller lags in hard turns.
    acceleration_share: 0.75
