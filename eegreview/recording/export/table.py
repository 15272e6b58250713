"""Writing a recording's samples as CSV."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from eegreview.base.arrays import Array
from eegreview.base.outputs import spreadsheet_text, whole_file
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.channels import MICROVOLT
from eegreview.recording.export.selection import Selection
from eegreview.recording.recording import Recording, Span, sample_at
from eegreview.recording.text import listed

_BATCH_CELLS = 1 << 17


def _tables(recording: Recording, segment: int, piece: Span, indices: Sequence[int]) -> Iterator[Array]:
    """Rows of time and values, with NaN where a slower channel has no sample at that time."""
    rates = [recording.channels[index].rate_hz for index in indices]
    origin_s = recording.segments[segment].start_s
    batches = max(1, math.ceil(piece.duration_s * sum(set(rates)) * len(indices) / _BATCH_CELLS))
    edges = np.linspace(*piece, batches + 1) - origin_s
    for batch in range(batches):
        blocks = []
        for rate in set(rates):
            first, last = (sample_at(edge, rate) for edge in edges[batch : batch + 2])
            last = min(last, recording.sample_count(segment, rate))
            columns = [column for column, other in enumerate(rates) if other == rate]
            if last > first:
                data = recording.read_samples(segment, first, last, [indices[column] for column in columns])
                blocks.append((np.round(np.arange(first, last) / rate, 8), np.add(columns, 1), data))
        if blocks:
            times_s = np.unique(np.concatenate([block[0] for block in blocks]))
            table = np.full((len(times_s), len(indices) + 1), np.nan)
            table[:, 0] = times_s + origin_s
            for own_s, places, data in blocks:
                table[np.ix_(np.searchsorted(times_s, own_s), places)] = data.T
            yield table


def write_csv(
    recording: Recording,
    target: Path,
    selection: Selection | None = None,
    *,
    inputs: Iterable[Path | None] = (),
    progress: Progress = no_progress,
) -> list[str]:
    """Write `time_s` on the recording's clock, then one unfiltered column a channel. Returns notes.

    Nothing is resampled and gaps have no rows.
    """
    selection = selection or Selection()
    indices = selection.channels_of(recording)
    channels = [recording.channels[index] for index in indices]
    pieces = selection.pieces_of(recording)
    span = Span(pieces[0][1].start_s, pieces[-1][1].stop_s)
    line = "%.8f" + ",%.9g" * len(channels) + "\n"
    with (
        whole_file(target, (*recording.files, *inputs)) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        labels = [spreadsheet_text(channel.label) for channel in channels]
        csv.writer(file, lineterminator="\n").writerow(["time_s", *labels])
        rows = 0
        for segment, piece in pieces:
            for table in _tables(recording, segment, piece, indices):
                progress((table[0, 0] - span.start_s) / span.duration_s, "Writing")
                file.write((line * len(table) % tuple(table.ravel().tolist())).replace("nan", ""))
                rows += len(table)
        if not rows:
            raise selection.empty(recording)
    notes = []
    if len({channel.rate_hz for channel in channels}) > 1:
        notes.append("The channels have different rates; a cell is empty where its channel has no sample.")
    if others := [
        f"{c.name} ({c.unit or 'no unit'})" for c in channels if c.unit != MICROVOLT and not c.dummy
    ]:
        notes.append(f"Columns are in µV, except {listed(others)}.")
    return notes
