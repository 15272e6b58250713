"""Interictal spikes: found, classified and grouped. Private: see docs/api.md for the public names."""
