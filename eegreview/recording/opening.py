"""Opening a recording of any supported format."""

from pathlib import Path

from eegreview.recording.edf.reader import EdfRecording
from eegreview.recording.recording import Recording

RECORDING_SUFFIXES = (".edf", ".bdf")


def open_recording(path: Path | str) -> Recording:
    """Read a file's header; samples are read when asked for."""
    return EdfRecording(Path(path))
