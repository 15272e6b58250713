"""Files in and out; channels, montages and filters. Private: see docs/api.md for the public names."""
