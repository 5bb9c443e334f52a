"""The `secure-uav` command."""
