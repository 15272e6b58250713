"""The page of EEG. Private: see docs/api.md for the public names."""
