"""One Newton iteration in NumPy. `kernel/` is the same in C++, file for file, and a test holds the two together."""
