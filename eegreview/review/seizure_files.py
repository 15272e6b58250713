"""Files as examples for training and scoring: their seizures, and whose they are."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from eegreview.analysis.seizures.examples import Marked
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.recording import Span
from eegreview.review.folders import bids_subject, find_recordings
from eegreview.review.marks import confirmed_seizures, joined_spans, marks_from_annotations
from eegreview.review.workspace import read_review

_SAME_PERSON = {"chb21": "chb01"}  # CHB-MIT recorded her again 1.5 years later


def patient_of(path: Path) -> str:
    """The BIDS subject, or else the name of the file's folder."""
    return bids_subject(path) or path.absolute().parent.name


def person_of(path: Path) -> str:
    return _SAME_PERSON.get(patient_of(path), patient_of(path))


def _healthy_person(path: Path) -> str:
    """The folder is the source, and a name's first word the person: "gb28_part1", "S001R03"."""
    return f"{path.absolute().parent.name}/{re.split(r'_|(?<=[0-9])R[0-9]', path.stem)[0]}"


def marked_files(
    paths: Sequence[Path],
    workspace: Path | None,
    warn: Callable[[str], None],
    *,
    background: bool = False,
    progress: Progress = no_progress,
) -> list[Marked]:
    """The recordings in files and folders, as fully marked. With `background`, they are of healthy people.

    Seizures are the file's own, those in mark files beside it and those confirmed in its review, each counted
    once. What the reader has rejected or moved counts as the reader left it.
    """
    files = find_recordings(paths, progress=progress)
    found = []
    for number, path in enumerate(files):
        progress(number / len(files), "Reading marks")
        with read_review(path, workspace, warn) as review:
            recording, marks = review.recording, review.marks
        decided = [mark for mark in marks if mark.kind == "seizure" and mark.changed_at]
        beside = marks_from_annotations((), "import")
        beside = [mark for mark in beside if not any(mark.overlaps(other) for other in decided)]
        spans = confirmed_seizures([*marks, *beside])
        seizures = joined_spans(
            span for span in spans if span.duration_s > 0 and any(recording.pieces(*span))
        )
        if len(seizures) < len(spans):
            warn(f"{path}: a seizure mark has no duration or lies outside the signal, and is left out.")
        rejected = tuple(Span(mark.onset_s, mark.stop_s) for mark in decided if mark.status == "rejected")
        person = _healthy_person(path) if background else person_of(path)
        found.append(
            Marked(recording, tuple(seizures), recording.segments, person, rejected, recording.files)
        )
    return found
