"""Errors, progress and safe files, shared by every layer. Private: see docs/api.md for the public names."""
