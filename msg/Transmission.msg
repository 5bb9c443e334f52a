# The radio's command. It holds until the next one, and never past `lapses`.

std_msgs/Header header
string user              # empty for silence
float64 codeword_bps     # the user can decode this rate
float64 redundancy_bps   # no eavesdropper can decode more; the difference is secret
builtin_interfaces/Time lapses
string request_id        # whose bytes these are; a receipt must quote it
