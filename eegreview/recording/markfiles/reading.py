"""Reading any supported file of marks onto a recording's clock. The content decides the format."""

import re
from pathlib import Path

from eegreview.base.errors import EEGReviewError
from eegreview.recording.edf.header import BLOCK_BYTES, looks_like_edf
from eegreview.recording.edf.reader import EdfRecording
from eegreview.recording.limits import DAY_S, MAX_MARK_FILE_BYTES, MAX_MARKS, refuse_beyond
from eegreview.recording.markfiles import lists
from eegreview.recording.markfiles.entries import Entry, MarkFileError, Warn
from eegreview.recording.markfiles.sheets import refuse_many_lines, text_of, text_sheet, workbook_sheet
from eegreview.recording.markfiles.tables import read_table, tse_sheet
from eegreview.recording.markfiles.times import distance_s
from eegreview.recording.recording import Recording
from eegreview.recording.source_file import SourceFile
from eegreview.recording.text import counted, decode, listed

MARK_SUFFIXES = (".tsv", ".csv", ".txt", ".xlsx", ".edf", ".bdf", ".seizures", ".tse", ".tse_bi", ".csv_bi")
_FARTHEST_S = 1000 * DAY_S


def read_marks(path: Path, recording: Recording, warn: Warn = lambda text: None) -> list[Entry]:
    """The marks that `path` holds for `recording`, by onset. Marks outside the recording are kept."""
    notices: list[str] = []
    try:
        entries = sorted(_entries(path, recording, notices.append), key=lambda entry: entry.onset_s)
        if far := [entry for entry in entries if abs(entry.onset_s) + entry.duration_s > _FARTHEST_S]:
            raise MarkFileError(
                f"a mark at {far[0].onset_s:g} s lasting {far[0].duration_s:g} s cannot belong to any "
                "recording; give seconds from the first sample, or clock times"
            )
    except MarkFileError as error:
        raise EEGReviewError(f"{path}: {error}.") from None
    refuse_beyond(path, "the number of marks", len(entries), MAX_MARKS)
    for notice in notices + _outside(entries, recording):
        warn(f"{path.name}: {notice}")
    return entries


def _entries(path: Path, recording: Recording, warn: Warn) -> list[Entry]:
    source = SourceFile(path)
    if looks_like_edf(source.read(0, BLOCK_BYTES)):
        return _from_edf(EdfRecording(path), recording, warn)
    refuse_beyond(path, "the size of this file of marks", source.size, MAX_MARK_FILE_BYTES, " bytes")
    raw = source.read(0, source.size)
    if raw.startswith(b"PK\x03\x04"):
        return read_table(workbook_sheet(raw, Path(recording.title).stem), recording, warn)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise MarkFileError("this is an old or password-protected Office file; save it as xlsx or CSV")
    if lists.is_wfdb(raw) or path.suffix.lower() == ".seizures":
        if not lists.names_recording(path.stem, recording):
            warn(f"Its name is not that of {recording.title}. Check that the seizures belong to it.")
        return lists.read_wfdb(raw, recording)
    text = text_of(raw, warn)
    if lists.is_seizure_list(text):
        refuse_many_lines(text, 0)
        return lists.read_seizure_list(text, recording, warn)
    is_tse = path.suffix.lower() in (".tse", ".tse_bi") or re.search(r"(?i)version ?= ?tse", text[:400])
    return read_table(tse_sheet(text) if is_tse else text_sheet(text), recording, warn)


def _from_edf(other: Recording, recording: Recording, warn: Warn) -> list[Entry]:
    shift_s = (other.start - recording.start).total_seconds() if other.start and recording.start else 0.0
    if shift_s and any(not distance_s(recording, a.onset_s + shift_s) for a in other.annotations):
        warn(f"It starts at {shift_s:g} s of the recording; its marks are placed by the clock.")
    elif shift_s and other.annotations:
        shift_s = 0.0
        warn("By the clock its marks miss the recording, so they count from the first sample. Check them.")
    return [
        Entry(round(a.onset_s + shift_s, 7), a.duration_s, a.label, a.channels) for a in other.annotations
    ]


def _outside(entries: list[Entry], recording: Recording) -> list[str]:
    end_s = recording.duration_s
    groups = {
        "before the recording starts": [entry for entry in entries if entry.onset_s < 0],
        "after the recording ends": [entry for entry in entries if entry.onset_s > end_s],
        "with an end after the end of the recording": [
            entry for entry in entries if entry.onset_s <= end_s < entry.onset_s + entry.duration_s - 0.01
        ],
    }
    return [
        f"{counted(len(group), 'mark')} {where} (at {listed(f'{entry.onset_s:g} s' for entry in group)}); "
        "kept as given."
        for where, group in groups.items()
        if group
    ]


def marks_beside(recording: Recording, warn: Warn = lambda text: None) -> list[Entry]:
    """The marks that a database keeps in the recording's folder, from the first of its usual files."""
    if recording.path is None:
        return []
    path = recording.path
    stems = dict.fromkeys((path.stem, path.stem.removesuffix("_eeg").removesuffix("_ieeg")))
    own = [f"{stem}_events.tsv" for stem in stems] + [f"{path.name}.seizures"]
    own += [path.stem + suffix for suffix in (".csv_bi", ".tse_bi", ".tse")]
    if found := next((other for name in own if (other := path.with_name(name)).is_file()), None):
        return read_marks(found, recording, warn)
    for other in sorted([*path.parent.glob("*-summary.txt"), *path.parent.glob("Seizures-list*.txt")]):
        source = SourceFile(other)
        names = re.findall(r"(?i)file ?name ?: *(.*)", decode(source.read(0, MAX_MARK_FILE_BYTES)))
        if any(lists.names_recording(name, recording) for name in names):
            return read_marks(other, recording, warn)
    return []
