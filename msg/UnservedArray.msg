# The whole list: each message replaces the one before.

Unserved[] users
