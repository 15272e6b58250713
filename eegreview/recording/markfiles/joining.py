"""Rows that together describe one event."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from eegreview.recording.markfiles.entries import Entry, Warn
from eegreview.recording.markfiles.labels import is_seizure_end
from eegreview.recording.text import counted

_LONGEST_SEIZURE_S = 3600.0


def joined_across_channels(entries: list[Entry]) -> Iterator[Entry]:
    """TUH has a row for every channel that an event reaches."""
    entries.sort(key=lambda entry: (entry.label, entry.onset_s))
    for _, same in groupby(entries, lambda entry: entry.label):
        event, *rest = same
        for entry in rest:
            if entry.onset_s > event.onset_s + event.duration_s + 1e-6:
                yield event
                event = entry
                continue
            duration_s = max(event.duration_s, round(entry.onset_s + entry.duration_s - event.onset_s, 7))
            event = replace(
                event, duration_s=duration_s, channels=tuple(dict.fromkeys(event.channels + entry.channels))
            )
        yield event


def joined_starts_and_ends(entries: list[Entry], warn: Warn) -> list[Entry]:
    """Logs mark a seizure as two instants, such as "seizure start" and "seizure end"."""
    kept: list[Entry] = []
    start = None
    for entry in sorted(entries, key=lambda entry: entry.onset_s):
        if start is not None and is_seizure_end(entry.label):
            place, start = start, None
            if 0 < (duration_s := round(entry.onset_s - kept[place].onset_s, 7)) <= _LONGEST_SEIZURE_S:
                comment = "; ".join(filter(None, (kept[place].comment, entry.comment)))
                kept[place] = replace(kept[place], duration_s=duration_s, comment=comment)
                continue
        elif entry.kind == "seizure":
            start = None if entry.duration_s else len(kept)
        kept.append(entry)
    if len(kept) < len(entries):
        warn(f"Joined the start and end rows of {counted(len(entries) - len(kept), 'seizure')}.")
    return kept
