"""The logic of a flight. It is given time and reports, and returns commands: no clock, thread or socket."""
