# Overrides of defaults.yaml for the vehicle in world.sdf.
/**/reporter:
  ros__parameters:
    move_figures: true

/**/executor:
  ros__parameters:
    lands: true
    altitude_uncertainty_m: 0.1
    speed_share: 0.95
    acceleration_share: 0.75
    velocity:
      position_gain: 0.6  # stiffer goes unstable with 120 ms of delay
      integral_gain: 0.08
      lag_s: 0.6          # about the mass over velocityGain
      drag: 0.093         # a command of 12 m/s settles at 11 m/s
