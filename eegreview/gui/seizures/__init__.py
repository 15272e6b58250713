"""Finding seizures in the window. Private: see docs/api.md for the public names."""
