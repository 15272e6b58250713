"""The list of marks and their history. Private: see docs/api.md for the public names."""
