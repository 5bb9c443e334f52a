"""What the nodes listen to, with one module for each kind of input."""
