"""Hours of EEG in a few rows. Private: see docs/api.md for the public names."""
