string user
string request_id
uint64 bytes_delivered
uint64 bytes_left
string reason  # why it is not being served, if it is not

uint64 bytes_pending  # of those left: on their way, or given up, so not to be planned for
float64 loss_share    # how much of what is sent to it is expected to be lost
