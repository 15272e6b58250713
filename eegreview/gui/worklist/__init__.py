"""The worklist of many recordings. Private: see docs/api.md for the public names."""
