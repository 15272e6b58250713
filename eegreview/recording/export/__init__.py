"""Writing recordings as EDF+, BDF+ and CSV. Private: see docs/api.md for the public names."""
