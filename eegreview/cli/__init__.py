"""One small file a command. Private: see docs/api.md for the public names."""
