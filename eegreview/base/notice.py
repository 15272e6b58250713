"""What every reader must be told."""

NOT_A_DEVICE = (
    "EEG Review is not a certified medical device. What it finds are suggestions, "
    "for a qualified reader to check against the traces."
)
