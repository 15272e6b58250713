"""Scalp maps and small plots, for screen and paper. Private: see docs/api.md for the public names."""
