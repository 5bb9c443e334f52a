# Eavesdroppers who are left out are kept, and their discs go on growing.
# An empty array says that there is nobody new. With no message at all, the radio is silent.

std_msgs/Header header
Eavesdropper[] eavesdroppers
