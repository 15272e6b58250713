"""The component inspector. Private: see docs/api.md for the public names."""
