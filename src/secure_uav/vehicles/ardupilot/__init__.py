"""ArduCopter in GUIDED mode."""
