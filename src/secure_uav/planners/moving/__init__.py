"""What the methods need when users or eavesdroppers have a velocity."""
