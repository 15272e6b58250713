"""EEG Review: seizure review, localization and artifact removal by tensor analysis."""

__version__ = "1.0.0"
