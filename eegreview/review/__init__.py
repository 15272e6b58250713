"""What the reader decided, and where it is stored. Private: see docs/api.md for the public names."""
