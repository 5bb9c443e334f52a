"""Zones and fences from other tools: each format is read into the same areas."""
