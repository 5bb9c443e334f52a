string user
string reason
