"""The executor's side: the mission's states, following a plan, and commanding the radio."""
