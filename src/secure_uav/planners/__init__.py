"""The planning methods, behind `solve`."""

METHODS = {
    "fast": "secure_uav.planners.fast.planner:plan_fast",
    "penalty": "secure_uav.planners.baselines.paper.bisection:plan_penalty",
    "relaxation": "secure_uav.planners.baselines.paper.bisection:plan_relaxation",
    "hover": "secure_uav.planners.baselines.hover:plan_hover",
    "circle": "secure_uav.planners.baselines.paper.circle:plan_circle",
}
"""Each method's function from a Task to a Plan. They are imported on first use, since CVXPY takes a second."""

PREDICTING = ("fast", "hover")
"""The methods that take velocities."""
PUNCTUAL = ("fast", "hover")
"""The methods that plan for deadlines. The others only list whom they serve late."""
DEFAULT_METHOD = SEARCHING = "fast"
