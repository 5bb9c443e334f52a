"""One module for each executable, and what only that one needs."""
