# One slot of a Schedule.
builtin_interfaces/Time start
string user               # empty in a silent slot
float64 secrecy_rate_bps  # as planned; the executor sets the real rates
