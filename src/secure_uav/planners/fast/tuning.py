"""The constants of an interior-point step, for its NumPy form and its compiled one."""

CLEARANCE_M = 0.002
INSTANT = 1e-4  # slots
RIDGE_WIDTH = 20.0  # in steps, for each unit of the barrier
BLUR = 2e-3  # in altitudes; rounds the tip that a disc puts on the rate above its centre
NEAREST_ROWS = 6  # of the eavesdroppers' rows, those that shape the rate at a waypoint

# The Hessian leaves out the terms that make the problem nonconvex. These stand in for them.
PATH_DAMPING, SHARE_DAMPING, STRETCH_DAMPING = 0.02, 0.05, 0.1

# How far the linear model is trusted: a move in altitudes, and a relative change of the stretch.
FARTHEST_MOVE, MOST_RETIMING = 0.7, 0.4

# Stopping at the first bound would let one slot hold up thousands. So a step may overshoot its bounds by these
# factors, and each slack or price that would shrink too far keeps a share of its value.
SLACK_OVERSHOOT, PRICE_OVERSHOOT, KEPT = 2.0, 3.0, 0.2
