"""One folder a clinical question. Private: see docs/api.md for the public names."""
