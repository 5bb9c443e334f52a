# A user whom a plan serves after its deadline. Times count from waypoint 0, also in the words.

string user
string reason
float64 earliest_s  # when its file could be complete if it came first; zero if that is not known
