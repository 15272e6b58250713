"""Keeps trends, finished or not, so that a reopened recording shows them at once."""

import json
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from eegreview.analysis.trends.trends import Trends, compute_trends
from eegreview.base.errors import EEGReviewError
from eegreview.base.outputs import whole_file
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.corrections import CorrectedRecording

_METHOD = 1
_ARRAYS = ("spectra", "amplitude_uv", "rhythmicity", "asymmetry")


def fill_trends(
    recording: CorrectedRecording, trends: Trends, folder: Path, progress: Progress = no_progress
) -> Trends:
    """Take what `folder` has, compute the rest, and keep it even if cancelled. A faulty cache is ignored."""
    corrections = recording.corrections
    settings = [
        _METHOD,
        sorted(corrections.bad),
        sorted(corrections.names.items()),
        sorted(corrections.scales.items()),
    ]
    key, path = json.dumps([*settings, recording.duration_s]), folder / "trends.npz"
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error),
        path.open("rb") as file,
    ):
        stored = np.load(file)
        if str(stored["key"]) == key:
            done = len(stored["asymmetry"])
            for name in _ARRAYS:
                getattr(trends, name)[:done] = stored[name]
            trends.done = done
    known = trends.done
    try:
        return compute_trends(recording, trends, progress)
    finally:
        if trends.done > known and folder.is_dir():
            with suppress(EEGReviewError), whole_file(path) as scratch:
                np.savez(scratch, key=key, **{name: getattr(trends, name)[: trends.done] for name in _ARRAYS})
