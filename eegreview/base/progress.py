"""The one callback through which long work reports progress and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0-1) and a few words. It cancels by raising `CancelledError`."""


def no_progress(done: float, text: str) -> None:
    """The default callback: nobody is watching."""


def part(progress: Progress, first: float, last: float) -> Progress:
    """The callback for a step that takes the whole from `first` to `last`."""
    return lambda done, text: progress(first + (last - first) * done, text)
