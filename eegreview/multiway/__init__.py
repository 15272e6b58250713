"""Tensor mathematics that knows nothing of EEG. Private: see docs/api.md for the public names."""
