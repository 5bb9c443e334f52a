"""The planner's side: when to replan, from where, and one solve at a time."""
