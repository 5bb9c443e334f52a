# Users who are left out are kept.

std_msgs/Header header
User[] users
