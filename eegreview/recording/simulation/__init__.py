"""The simulated patient and its head model. Private: see docs/api.md for the public names."""
