"""From a relaxation to a whole number of slots, each with one user."""
