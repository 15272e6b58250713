"""The PDF report, and pages of EEG on paper. Private: see docs/api.md for the public names."""
