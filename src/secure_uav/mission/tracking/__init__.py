"""Where the users and the eavesdroppers are, and where they are going, from their reports."""
