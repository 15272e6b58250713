"""Finding seizures, and learning to. Private: see docs/api.md for the public names."""
