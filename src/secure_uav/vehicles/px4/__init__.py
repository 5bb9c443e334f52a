"""PX4 in OFFBOARD mode, over MAVLink or uXRCE-DDS."""
