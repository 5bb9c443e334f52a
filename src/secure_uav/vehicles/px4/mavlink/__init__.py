"""The transport over MAVLink. It alone needs pymavlink."""
