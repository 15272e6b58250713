"""Responses to flicker, and group ERPs. Private: see docs/api.md for the public names."""
