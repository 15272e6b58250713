"""Components of a selection: labels, seizure onset, artifact removal.

Private: see docs/api.md for the public names.
"""
