"""The window; the only package that imports Qt. Private: see docs/api.md for the public names."""
