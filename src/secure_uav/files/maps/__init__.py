"""Zones and fences from other tools: GeoJSON, KML, KMZ and QGroundControl plans."""
