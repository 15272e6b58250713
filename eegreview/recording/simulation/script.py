"""What happens to the simulated patient, and when."""

from dataclasses import dataclass

import numpy as np

from eegreview.base.arrays import Array
from eegreview.recording.electrodes import TEN_TWENTY
from eegreview.recording.recording import Span

RATE_HZ = 256
SCALP = (*TEN_TWENTY, "A1", "A2")
REFERENCE = "CPz"
SITES = (*SCALP, REFERENCE)
"""Where every field is computed; the recording holds each of the others minus the last."""

_FULL = (1800, ((212.0, 58.0), (655.0, 47.0), (1178.0, 72.0), (1590.0, 54.0)), (840.0, 1090.0))
_SHORT = (300, ((40.0, 40.0), (140.0, 34.0), (232.0, 38.0)), (0.0, 0.0))


@dataclass(frozen=True)
class Script:
    """`flip` is +1 for a focus on the right and -1 for its mirror image. The eyes are shut unless open."""

    duration_s: int
    flip: float
    seizures: tuple[Span, ...]
    eyes_open: tuple[Span, ...]
    drowsy: Span

    @property
    def count(self) -> int:
        return self.duration_s * RATE_HZ

    def samples(self, span: Span) -> slice:
        return slice(max(0, round(span.start_s * RATE_HZ)), min(self.count, round(span.stop_s * RATE_HZ)))

    def level(self, spans: tuple[Span, ...], ramp_s: float) -> Array:
        """1 within the spans and 0 outside, changing over `ramp_s` inside each end."""
        level = np.zeros(self.count, np.float32)
        for span in spans:
            inside = self.samples(span)
            times = np.arange(inside.start, inside.stop) / RATE_HZ
            edge = np.clip(np.minimum(times - span.start_s, span.stop_s - times) / ramp_s, 0, 1)
            level[inside] = np.maximum(level[inside], np.sin(edge * np.pi / 2) ** 2)
        return level

    def near_seizure(self, time_s: float, margin_s: float) -> bool:
        return any(span.start_s - margin_s < time_s < span.stop_s + margin_s for span in self.seizures)


def write_script(random: np.random.Generator, short: bool, flip: float) -> Script:
    duration_s, onsets, drowsy_s = _SHORT if short else _FULL
    seizures = tuple(Span(onset, onset + length) for onset, length in onsets)
    drowsy = Span(*drowsy_s)
    # People with temporal seizures stare, and look about afterwards.
    eyes_open = [Span(-1.0, 4.0), *(Span(span.start_s - 5, span.stop_s + 12) for span in seizures)]
    time_s = 18.0
    while time_s < duration_s:
        span = Span(time_s, time_s + random.uniform(12, 45))
        if span.stop_s < drowsy.start_s or span.start_s > drowsy.stop_s:
            eyes_open.append(span)
        time_s = span.stop_s + random.uniform(20, 70)
    merged: list[Span] = []
    for span in sorted(eyes_open):
        if merged and span.start_s < merged[-1].stop_s + 4:
            merged[-1] = Span(merged[-1].start_s, max(merged[-1].stop_s, span.stop_s))
        else:
            merged.append(span)
    return Script(duration_s, flip, seizures, tuple(merged), drowsy)


def arrivals(random: np.random.Generator, span: Span, mean_s: float, least_s: float) -> list[float]:
    """Random moments in a span, `mean_s` apart on average and never closer than `least_s`."""
    waits = least_s + random.exponential(mean_s - least_s, int(span.duration_s / least_s) + 1)
    times = span.start_s + np.cumsum(waits)
    return times[times < span.stop_s - least_s].tolist()
