# Puts one of the built-in simulator's users or eavesdroppers somewhere else, where it then stands.

string id
geometry_msgs/Point position  # z is ignored
float64 t_s                   # only on `moved`: when it gets there, on the flight log's clock
