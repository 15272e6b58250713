"""Stimulus trains: where they are, and the frequency that a label states."""

import re
from collections.abc import Iterable

import numpy as np

from eegreview.base.progress import Progress, no_progress
from eegreview.recording.recording import Annotation, Recording

_FREQUENCY = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?)\s*(?:hz|/\s*s|fps)\b", re.IGNORECASE)
_FILTER_NOTE = re.compile(r"filter|notch|\b[lh]ff?\b|pass\b", re.IGNORECASE)
_REST = re.compile(r"\b(rest|idle|baseline|no stim\w*)\b", re.IGNORECASE)
_LEAST_FLASHES = 5
_LONGEST_PERIOD_S = 1.2


def stated_frequency(label: str) -> float | None:
    """13.0 for "13 Hz" or "Photic 13Hz"; None if the label states no stimulus frequency."""
    match = None if _FILTER_NOTE.search(label) else _FREQUENCY.search(label)
    return (float(match.group(1).replace(",", ".")) or None) if match else None


def is_rest(label: str) -> bool:
    return bool(_REST.search(label)) and stated_frequency(label) is None


def stated_frequencies(trains: Iterable[Annotation]) -> list[float]:
    """The frequencies in use, rising: the candidates for every train alike."""
    return sorted({frequency for train in trains if (frequency := stated_frequency(train.label))})


def photic_channel(recording: Recording) -> int | None:
    return next(
        (index for index, each in enumerate(recording.channels) if "PHOT" in each.label.upper()), None
    )


def flash_trains(recording: Recording, progress: Progress = no_progress) -> list[Annotation]:
    """Runs of evenly spaced pulses on the photic stimulator's channel; none without such a channel."""
    index = photic_channel(recording)
    if index is None:
        return []
    flashes: list[float] = []
    for span in recording.chunks(60):
        progress(span.start_s / recording.duration_s, "Looking for flashes")
        block = recording.read(*span, [index], margin_s=0.1)
        size = np.abs(block.data[0] - np.median(block.data[0]))
        # Pulses must stand clear of the channel's noise.
        lit = size > max(size.max() / 2, 10 * np.median(size))
        onsets_s = block.times_s[1:][lit[1:] & ~lit[:-1]]
        flashes.extend(onsets_s[(onsets_s >= span.start_s) & (onsets_s < span.stop_s)])
    jitter_s = 1.5 / recording.channels[index].rate_hz
    trains, first = [], 0
    while first + 1 < len(flashes):
        period_s, last = flashes[first + 1] - flashes[first], first + 1
        while last + 1 < len(flashes) and abs(flashes[last + 1] - flashes[last] - period_s) < jitter_s:
            last += 1
        if last - first + 1 >= _LEAST_FLASHES and period_s < _LONGEST_PERIOD_S:
            period_s = (flashes[last] - flashes[first]) / (last - first)
            duration_s = flashes[last] - flashes[first] + period_s
            trains.append(Annotation(flashes[first], duration_s, f"Flashes at {round(1 / period_s, 1):g} Hz"))
            last += 1
        first = last
    return trains
