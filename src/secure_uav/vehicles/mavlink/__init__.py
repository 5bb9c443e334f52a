"""The link to an autopilot over MAVLink. It needs pymavlink."""
