"""The start screen. Private: see docs/api.md for the public names."""
