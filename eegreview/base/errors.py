"""The errors that a user may meet."""


class EEGReviewError(Exception):
    """Bad input or an impossible request. The message names the cause and is shown as it is."""


class CancelledError(Exception):
    """Raised by a progress callback to stop the work that called it."""
