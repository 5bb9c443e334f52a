"""Whom to serve when the flight time is too short for everyone: an orienteering problem."""
