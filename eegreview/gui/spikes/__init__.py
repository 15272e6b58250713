"""Finding spikes and deciding on them by focus. Private: see docs/api.md for the public names."""
