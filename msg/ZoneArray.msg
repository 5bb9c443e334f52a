# Zones that are left out are kept. All of them add to the scenario's.

std_msgs/Header header
Zone[] zones
