"""The executor's radio side: whether to transmit, to whom, and the count of what has arrived."""
