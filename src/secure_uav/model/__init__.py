"""Scenario, channel, airspace, plan and verification: frozen data and pure functions."""
