"""EDF, EDF+ and BDF. Private: see docs/api.md for the public names."""
