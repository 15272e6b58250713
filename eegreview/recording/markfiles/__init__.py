"""Other programs' files of marks. Private: see docs/api.md for the public names."""
