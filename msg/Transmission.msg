# The radio's command. It holds until the next one, and never past `lapses`.

std_msgs/Header header
string user              # empty for silence
float64 codeword_bps     # the user can decode this rate
float64 redundancy_bps   # no eavesdropper can decode more; the difference is secret
builtin_interfaces/Time lapses
string request_id        # the request that these bytes belong to; a receipt must quote it
string mode              # the modem's mode; empty with no modem. While it settles, a user is named and both rates are 0
float64 tx_power_dbm     # with no modem, the radio's one power
