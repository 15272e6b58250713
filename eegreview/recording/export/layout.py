"""Cutting a recording into EDF data records, which hold a whole number of samples of every channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from eegreview.base.errors import EEGReviewError
from eegreview.recording.export.selection import Selection
from eegreview.recording.recording import Recording, sample_at

_MOST_SAMPLES = 3 << 20  # in a record; strict readers stop at 10 MB
_SHORTEST_S = 0.1  # shorter records spend much of a long file on time stamps
_FEW_RECORDS = 20_000


@dataclass(frozen=True)
class Run:
    """Records without a gap. They begin `first_tick` ticks into `segment`."""

    segment: int
    first_tick: int
    start_s: float
    records: int


@dataclass(frozen=True)
class Layout:
    """A tick is the shortest time in which every channel has a whole number of samples."""

    runs: tuple[Run, ...]
    samples_in_tick: tuple[int, ...]
    ticks_in_record: int
    record_text: str
    notes: tuple[str, ...]

    @property
    def record_s(self) -> float:
        return float(self.record_text)

    @property
    def records(self) -> int:
        return sum(run.records for run in self.runs)


def field_text(value: float) -> str:
    """The nearest decimal that fits a header field of eight characters, if any does."""
    for decimals in range(7, 0, -1):
        text = f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")
        if len(text) <= 8:
            return text
    return f"{value:.0f}"


def _duration_text(seconds: Fraction) -> str | None:
    """`seconds` exactly, in eight characters; None if that cannot be."""
    short = f"{float(seconds):.7f}".removeprefix("0")
    exact = (text for text in (field_text(float(seconds)), short) if Fraction(text) == seconds)
    return next((text for text in exact if len(text) <= 8), None)


def _record_lengths(tick_s: Fraction, lengths: Sequence[int], longest: int) -> dict[int, str]:
    """Ticks in a record that are worth trying, with the duration's text."""
    unit = (tick_s * 10**7).denominator
    usual = max(unit, min(longest, round(1 / tick_s)) // unit * unit)
    if unit == 1 or (unit * tick_s <= 60 and unit <= longest):
        shortest = max(1, math.floor(_SHORTEST_S / tick_s / unit))
        multiples = np.arange(unit, max(unit, min(longest, 2 * usual)) + 1, unit)
        dividing = multiples[math.gcd(*lengths) % multiples == 0].tolist()
        tried = [usual, *dividing, *multiples[:100].tolist(), *multiples[shortest:][:100].tolist()]
        if found := {ticks: text for ticks in tried if (text := _duration_text(ticks * tick_s))}:
            return found

    def error(ticks: int) -> float:
        seconds = float(ticks * tick_s)
        return abs(float(field_text(seconds)) / seconds - 1)

    most = max(1, min(longest, round(1 / tick_s)))
    ticks = min(range(max(1, most // 4), most + 1), key=error)
    return {ticks: field_text(float(ticks * tick_s))}


def plan_layout(recording: Recording, selection: Selection) -> Layout:
    """Records of one second if they fit, else of whatever length needs the least padding."""
    channels = [recording.channels[index] for index in selection.channels_of(recording)]
    exact = [Fraction(channel.rate_hz) for channel in channels]
    rates = [rate.limit_denominator(10**6 * math.ceil(1 / rate)) for rate in exact]
    tick_s = Fraction(math.lcm(*(r.denominator for r in rates)), math.gcd(*(r.numerator for r in rates)))
    tick_hz = float(1 / tick_s)
    samples = tuple(int(rate * tick_s) for rate in rates)

    spans, notes = [], []
    for segment, piece in selection.pieces_of(recording):
        origin_s = recording.segments[segment].start_s
        first, last = (sample_at(time_s - origin_s, max(samples) * tick_hz) for time_s in piece)
        if last > first:
            if first % max(samples):
                notes.append("The export starts early, where all its channels have a sample together.")
            first, last = first // max(samples), -(-last // max(samples))
            spans.append((segment, first, origin_s + first / tick_hz, last - first))
    if not spans:
        raise selection.empty(recording)
    lengths = np.array([span[3] for span in spans])
    room = np.diff([span[2] for span in spans]) * tick_hz - lengths[:-1]

    def cost(ticks: int) -> tuple[bool, bool, int, float]:
        padding = -lengths % ticks
        wasteful = ticks * tick_s < _SHORTEST_S and lengths.sum() > _FEW_RECORDS * ticks
        return bool(any(padding[:-1] > room + 1e-3)), wasteful, padding.sum(), abs(math.log(ticks * tick_s))

    choices = _record_lengths(tick_s, lengths.tolist(), max(1, _MOST_SAMPLES // sum(samples)))
    ticks = min(choices, key=cost)
    if cost(ticks)[0] or ticks * max(samples) >= 10**8 or len(choices[ticks]) > 8:
        raise EEGReviewError(f"{recording.title}: these sampling rates and gaps do not fit EDF+; export CSV.")
    if padding := cost(ticks)[2]:
        notes.append(
            f"EDF+ stores whole records, so the export is padded by {padding / tick_hz:.4g} s, with "
            "the signal that follows or, where there is none, the last value."
        )
    if not _duration_text(ticks * tick_s):
        error_ppm = abs(float(choices[ticks]) * tick_hz / ticks - 1) * 1e6
        notes.append(
            f"EDF+ cannot state this sampling rate exactly; it is off by {error_ppm:.2g} in a million."
        )
    if len(spans) > 1:
        notes.append("The gaps are kept (EDF+D). Some programs refuse such files, or ignore the gaps.")
    runs = tuple(Run(*span[:3], -(-span[3] // ticks)) for span in spans)
    return Layout(runs, samples, ticks, choices[ticks], tuple(notes))
