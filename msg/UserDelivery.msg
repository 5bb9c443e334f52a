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

# Each time is zero if there is none.
builtin_interfaces/Time deadline
float64 priority
builtin_interfaces/Time expected   # of its last byte, by the plan in force; afterwards, by the first plan that served it
builtin_interfaces/Time completed  # when its last byte was delivered
builtin_interfaces/Time earliest   # the earliest that was possible, if a plan has had to serve it late
string deadline_warning            # why its deadline is in danger, or how it was missed; empty if neither

string public_key  # the one that came with the request, for the sender
