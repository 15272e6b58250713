"""Sharing reviews, backups and recovery. Private: see docs/api.md for the public names."""
