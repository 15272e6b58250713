"""The windows for flicker responses and group ERPs. Private: see docs/api.md for the public names."""
