"""One file's averages, from an MNE file of averages or from a continuous recording with events."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegreview.analysis.evoked.signals import AS_RECORDED, electrode_signals
from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.channels import MICROVOLT, describe_channels
from eegreview.recording.filters import Filters, read_filtered
from eegreview.recording.recording import Annotation, Recording, Span

AVERAGE_ENDINGS = ("-ave.fif", "_ave.fif", "-ave.fif.gz", "_ave.fif.gz")
FILTERS = Filters(0.4, 25.0)
REJECT_UV = 100.0
_HIGHEST_RATE_HZ = 512.0
_READ_S = 60.0


@dataclass(frozen=True)
class Epoching:
    """How continuous recordings are cut: seconds from each event, and the size that rejects a trial."""

    span: Span
    reject_uv: float

    @classmethod
    def around(cls, latency_s: tuple[float, float], reject_uv: float = REJECT_UV) -> "Epoching":
        """The thesis's -0.1 to 0.5 s, lengthened where the wave of interest needs it."""
        if not reject_uv > 0:
            raise EEGReviewError("The size that rejects a trial must be above 0 µV.")
        return cls(Span(min(-0.1, latency_s[0] - 0.1), max(0.5, latency_s[1] + 0.2)), reject_uv)


@dataclass(frozen=True)
class Average:
    """One condition: `data` is channels × samples in µV, filtered, with the baseline at zero."""

    condition: str
    channels: tuple[str, ...]
    times_s: Array
    data: Array
    trials: int
    reference: str = AS_RECORDED


def same_condition(label: str, wanted: str) -> bool:
    """Letter case and spaces do not count, nor does what comes before a slash ("Stimulus/S  1" is "s1")."""
    label, wanted = ("".join(text.casefold().split()) for text in (label, wanted))
    return label == wanted or label.endswith(f"/{wanted}")


def _baselined(data: Array, times_s: Array) -> Array:
    before = times_s <= 0
    return data - data[..., before].mean(axis=-1, keepdims=True) if before.any() else data


def _average(
    condition: str, names: Sequence[str], times_s: Array, data: Array, trials: int, reference: str
) -> Average:
    """Flat and broken channels count as missing, and a repeated name counts once."""
    usable = np.isfinite(data).all(axis=1) & (np.ptp(data, axis=1) > 1e-9)
    rows = [row for row, name in enumerate(names) if usable[row] and names.index(name) == row]
    return Average(condition, tuple(names[row] for row in rows), times_s, data[rows], trials, reference)


def read_averages(path: Path) -> list[Average]:
    """The good EEG channels of every average in an MNE file, cut off at 25 Hz and baselined."""
    import mne

    try:
        evokeds = [each for each in mne.read_evokeds(path, verbose="error") if each.kind == "average"]
    except Exception as error:  # MNE raises all kinds on a damaged file
        raise EEGReviewError(f"{path.name}: not a readable file of averages ({error}).") from error
    averages = []
    for evoked in evokeds:
        picks, rate_hz = mne.pick_types(evoked.info, eeg=True), evoked.info["sfreq"]
        labels = [evoked.ch_names[pick] for pick in picks]
        if not labels or len(evoked.times) < 4:
            raise EEGReviewError(f"{path.name}: it holds no EEG.")
        channels = describe_channels(labels, [rate_hz] * len(labels), [MICROVOLT] * len(labels))
        data = _baselined(
            Filters(None, FILTERS.high_hz).apply(evoked.data[picks] * 1e6, rate_hz), evoked.times
        )
        names = [channel.name for channel in channels]
        averages.append(_average(evoked.comment or "", names, evoked.times, data, evoked.nave, AS_RECORDED))
    return averages


def average_recording(
    recording: Recording,
    events: Sequence[Annotation],
    conditions: Sequence[str],
    epoching: Epoching,
    progress: Progress = no_progress,
) -> tuple[list[Average], list[str]]:
    """The average of each condition that has a clean trial, and notices of the trials that were lost.

    The EEG is filtered 0.4-25 Hz, cut and baselined; a trial beyond ±`reject_uv` in any channel is
    rejected (Pouryazdian 2017, section 6.1.1).
    """
    mixing, reference = electrode_signals(recording)
    rate_hz = min(_HIGHEST_RATE_HZ, max(recording.channels[index].rate_hz for index in mixing.indices))
    first, last = (round(time_s * rate_hz) for time_s in epoching.span)
    times_s = np.arange(first, last + 1) / rate_hz
    wanted = sorted(
        (event.onset_s, number)
        for event in events
        for number, condition in enumerate(conditions)
        if same_condition(event.label, condition)
    )

    def segment_of(onset_s: float) -> int | None:
        opening, closing = (
            recording.segment_at(onset_s + edge) for edge in times_s[[0, -1]] + [0, 1 / rate_hz]
        )
        return opening if opening == closing else None

    sums = np.zeros((len(conditions), len(mixing.names), len(times_s)))
    kept, blame = np.zeros(len(conditions), int), np.zeros(len(mixing.names), int)
    whole = [each for each in wanted if segment_of(each[0]) is not None]
    for (segment, _), group in itertools.groupby(
        whole, lambda each: (segment_of(each[0]), each[0] // _READ_S)
    ):
        batch = list(group)
        progress(batch[0][0] / recording.duration_s, "Averaging trials")
        assert segment is not None
        start_s = max(batch[0][0] + times_s[0] - 1, recording.segments[segment].start_s)
        stop_s = min(batch[-1][0] + times_s[-1] + 1, recording.segments[segment].stop_s)
        block = read_filtered(recording, start_s, stop_s, mixing.indices, FILTERS, rate_hz)
        signals = mixing.matrix @ block.data
        for onset_s, number in batch:
            samples = round((onset_s - block.start_s) * rate_hz) + np.arange(first, last + 1)
            trial = _baselined(signals.take(samples, axis=1, mode="clip"), times_s)
            beyond = np.abs(trial).max(axis=1) > epoching.reject_uv
            blame += beyond
            if not beyond.any():
                sums[number] += trial
                kept[number] += 1
    notices = []
    if rejected := len(whole) - int(kept.sum()):
        notices.append(
            f"{rejected} of {len(whole)} trials were rejected beyond ±{epoching.reject_uv:g} µV, "
            f"most often at {mixing.names[int(blame.argmax())]}."
        )
    if len(whole) < len(wanted):
        notices.append(f"{len(wanted) - len(whole)} trials were cut short by a gap or an end, and not used.")
    averages = [
        _average(condition, mixing.names, times_s, total / count, int(count), reference)
        for condition, total, count in zip(conditions, sums, kept, strict=True)
        if count
    ]
    return averages, notices
