"""What PX4 and ArduPilot share: the clock, the frames, and who is in control."""
