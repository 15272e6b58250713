"""Importing, exporting, and what is known of the file. Private: see docs/api.md for the public names."""
