string user
string request_id
uint64 bytes_delivered
uint64 bytes_left
string reason  # why it is not being served, if it is not
