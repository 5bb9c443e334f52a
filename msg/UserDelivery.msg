# One user's progress.
string user
string request_id
uint64 bytes_delivered
uint64 bytes_left
string reason  # why it is not being served, if it is not

uint64 bytes_pending  # the part of bytes_left that needs no plan: in transit, or given up
float64 loss_share    # how much of what is sent to it is expected to be lost

uint8 reason_code  # the code of `reason`, if there is one: a constant of Unserved
bool is_unheard          # its receipts stopped where it should have heard, so it is served from straight above
