"""Event-related potentials of a group. Private: see docs/api.md for the public names."""
