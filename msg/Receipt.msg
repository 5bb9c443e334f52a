# What a user has confirmed. It is a total, so a receipt that is lost, repeated or out of order does no harm.

std_msgs/Header header  # the stamp is when the count was true; zero counts as now
string user
string request_id       # as in the Transmission
uint64 bytes_received   # the secret bytes of this request so far
