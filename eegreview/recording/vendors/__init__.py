"""Vendors' formats, read through MNE. Private: see docs/api.md for the public names."""
