"""In which order to visit the users: a travelling salesman problem (TSP), which is time-dependent if anyone moves."""
