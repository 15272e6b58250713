"""The whole recording at a glance. Private: see docs/api.md for the public names."""
