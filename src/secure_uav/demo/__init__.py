"""What scripts/demo runs. No node imports it."""
