"""Quantitative trends for each hemisphere: spectrogram, aEEG, asymmetry and rhythmicity."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegreview.base.arrays import Array
from eegreview.base.progress import Progress, no_progress
from eegreview.recording import derivations
from eegreview.recording.derivations import Mixing, Wiring, mixing_of
from eegreview.recording.electrodes import mirrored, side_of
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Recording, Span

FREQUENCIES_HZ = np.arange(1, 49) / 2
DECIBELS = (-30.0, 50.0)
"""The range of `Trends.spectra`, in dB re 1 µV²/Hz."""
_EPOCH_S, _MARGIN_S, _RATE_HZ = 2, 4, 64
_MOST_COLUMNS = 100_000
_MOST_CHANNELS = 32


@dataclass
class Trends:
    """Column k starts at `times_s[k]` and lasts `step_s`. The first `done` columns are filled."""

    sides: tuple[str, ...]
    """("left", "right"), or ("all",) where the file has no mirror-image pairs, or () without EEG."""
    step_s: float
    times_s: Array
    spectra: Array
    """Columns × sides × `FREQUENCIES_HZ`, as bytes that span `DECIBELS`."""
    amplitude_uv: Array
    """Columns × sides × (least, most): peak to peak at 2-15 Hz in half seconds."""
    rhythmicity: Array
    """Columns × sides, 0-1: the share of the levelled 1-20 Hz power within 0.5 Hz of its peak."""
    asymmetry: Array
    """Columns: (right - left) / (right + left) of the 1-20 Hz power."""
    done: int = 0


def _signals(recording: Recording) -> tuple[tuple[str, ...], Mixing]:
    """The sides, and as many signals for each, side after side. A pair counts only with its mirror image."""
    wiring = Wiring(recording.channels)
    left = derivations.LEFT_TEMPORAL + derivations.LEFT_PARASAGITTAL
    others = [name for name in wiring.scalp if side_of(name) == "left"]
    for wanted in (left, tuple(pairwise(others))):
        kept = [(a, b) for a, b in wanted if wiring.pair(a, b) and wiring.pair(mirrored(a), mirrored(b))]
        if kept:
            return ("left", "right"), wiring.pairs(kept + [(mirrored(a), mirrored(b)) for a, b in kept])
    usable = [
        index for index, channel in enumerate(recording.channels) if channel.kind == "eeg" and not channel.bad
    ]
    spread = usable[:: math.ceil(len(usable) / _MOST_CHANNELS) or 1]
    return ("all",) * bool(usable), mixing_of({str(index): {index: 1.0} for index in spread})


def plan_trends(recording: Recording) -> Trends:
    """Empty trends of the right size. Past two days, columns widen so that memory stays level."""
    recorded_s = sum(segment.duration_s for segment in recording.segments)
    step_s = _EPOCH_S * max(1, math.ceil(recorded_s / _EPOCH_S / _MOST_COLUMNS))
    starts = [
        segment.start_s + step_s * np.arange(_columns(segment, step_s)) for segment in recording.segments
    ]
    times_s, sides = np.concatenate([np.zeros(0), *starts]), _signals(recording)[0]
    shape = len(times_s), len(sides)
    return Trends(
        sides,
        step_s,
        times_s,
        np.zeros((*shape, len(FREQUENCIES_HZ)), np.uint8),
        np.zeros((*shape, 2), np.float32),
        np.zeros(shape, np.float32),
        np.zeros(shape[0], np.float32),
    )


def _columns(span: Span, step_s: float) -> int:
    return math.ceil(span.duration_s / step_s - 1e-9)


def compute_trends(
    recording: Recording, trends: Trends | None = None, progress: Progress = no_progress
) -> Trends:
    """Fill `trends` from column `done` on. Another thread may draw the finished columns meanwhile."""
    trends = trends or plan_trends(recording)
    mixing = _signals(recording)[1]
    pooled = round(trends.step_s / _EPOCH_S)
    column = 0
    for span in recording.chunks(trends.step_s * max(1, 120 // trends.step_s)) if trends.sides else ():
        here = slice(column, column := column + _columns(span, trends.step_s))
        if column <= trends.done:
            continue
        progress(here.start / len(trends.times_s), "Trends")
        power, swings = _epochs(recording, span, mixing, (here.stop - here.start) * pooled)
        # Axes: side, signal, column, epoch within the column, then frequency or half second.
        shape = len(trends.sides), -1, here.stop - here.start, pooled
        _summarise(
            trends, here, power.reshape(*shape, power.shape[-1]), swings.reshape(*shape, swings.shape[-1])
        )
        trends.done = column
    return trends


def _epochs(recording: Recording, span: Span, mixing: Mixing, count: int) -> tuple[Array, Array]:
    """By signal and epoch: power in µV²/Hz at steps of 0.25 Hz, and peak to peak in each half second."""
    from scipy import fft

    block = recording.read(*span, mixing.indices, margin_s=_MARGIN_S)
    seconds = count * _EPOCH_S + 2 * _MARGIN_S
    length = round(seconds * block.rate_hz)
    before = max(0, round((block.start_s - span.start_s + _MARGIN_S) * block.rate_hz))
    data = mixing.matrix.astype(np.float32) @ block.data[:, : length - before].astype(np.float32)
    data -= data.mean(axis=1, keepdims=True)
    if data.shape[1] < length:
        data = np.pad(data, ((0, 0), (before, length - before - data.shape[1])), mode="symmetric")
    taper = np.sin(np.linspace(0, np.pi / 2, max(1, round(2 * block.rate_hz)))) ** 2
    data[:, : len(taper)] *= taper
    data[:, -len(taper) :] *= taper[::-1]
    slow_length = seconds * _RATE_HZ
    spectrum = fft.rfft(data)[:, : slow_length // 2 + 1] * np.float32(slow_length / length)
    frequencies_hz = np.arange(spectrum.shape[1]) / seconds

    def band(low_hz: float, high_hz: float) -> Array:
        return fft.irfft(
            spectrum * Filters(low_hz, high_hz).gain(frequencies_hz).astype(np.float32), slow_length
        )

    epoch, margin = _EPOCH_S * _RATE_HZ, _MARGIN_S * _RATE_HZ
    hann = np.hanning(2 * epoch + 1)[:-1].astype(np.float32)
    windows = sliding_window_view(band(0.3, 29), 2 * epoch, axis=1)[:, margin - epoch // 2 :: epoch][
        :, :count
    ]
    power = np.abs(fft.rfft(windows * hann)) ** 2 * np.float32(2 / (_RATE_HZ * (hann**2).sum()))
    halves = band(2, 15)[:, margin:-margin].reshape(len(data), count, -1, _RATE_HZ // 2)
    return power, np.ptp(np.ascontiguousarray(np.moveaxis(halves, -1, 0)), axis=0)


def _summarise(trends: Trends, here: slice, power: Array, swings: Array) -> None:
    mean = power.mean(axis=(1, 3)).swapaxes(0, 1)
    halved = (mean[..., 1:96:2] + 2 * mean[..., 2:97:2] + mean[..., 3:98:2]) / 4
    low, high = DECIBELS
    trends.spectra[here] = np.clip((10 * np.log10(halved + 1e-12) - low) / (high - low) * 255, 0, 255).round()
    swing = swings.mean(axis=1)
    trends.amplitude_uv[here] = np.stack([swing.min(axis=(2, 3)).T, swing.max(axis=(2, 3)).T], axis=-1)
    # Weighting by frequency levels the background's slope, so that slow drift does not count as rhythm.
    levelled = power[..., 4:83] * np.arange(4, 83, dtype=np.float32)
    peak = sum(levelled[..., shift : shift + 75] for shift in range(5))
    share = np.sort(np.max(peak, axis=-1) / (levelled.sum(axis=-1) + 1e-12), axis=1)
    trends.rhythmicity[here] = share[:, -2:].mean(axis=1).max(axis=-1).T
    if len(trends.sides) == 2:
        left, right = mean[..., 4:81].sum(axis=-1).T
        trends.asymmetry[here] = (right - left) / (right + left + 1e-12)
