"""Steady-state responses to flicker. Private: see docs/api.md for the public names."""
