"""Continuous wavelet transforms as an FFT filter bank that decimates as it goes.

Each wavelet passes a narrow band, so its inverse FFT needs only as many points as the band is wide.
Every filter has gain 1 at its own frequency: a sine of A µV has amplitude A there.
"""

import math
from typing import Literal

import numpy as np
from scipy import fft

from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress

Wavelet = Literal["morlet", "mexican_hat"]
MORLET_CYCLES = 6.0
_REACH = 4.0  # standard deviations of a wavelet's Gaussian, beyond which it is under 0.04 %
_MEXICAN_HAT_TOP = 3.5  # times its frequency, above which the gain is under 0.02 %


def wavelet_gain(
    frequencies_hz: Array, centre_hz: float, wavelet: Wavelet = "morlet", cycles: float = MORLET_CYCLES
) -> Array:
    """With u = f / centre: exp(-(cycles (u - 1))² / 2) for Morlet, u² exp(1 - u²) for the Mexican hat."""
    ratio = frequencies_hz / centre_hz
    if wavelet == "morlet":
        return np.exp(-0.5 * (cycles * (ratio - 1)) ** 2)
    return ratio**2 * np.exp(1 - ratio**2)


def wavelet_reach_s(centre_hz: float, wavelet: Wavelet = "morlet", cycles: float = MORLET_CYCLES) -> float:
    """How far a wavelet reaches to each side: the margin to read for exact edges."""
    return _REACH * (cycles if wavelet == "morlet" else math.sqrt(2)) / (2 * math.pi * centre_hz)


def check_signals(data: Array, rate_hz: float, frequencies_hz: Array) -> None:
    """Raise unless `data` (channels × samples) can be analysed at these frequencies."""
    if data.ndim != 2 or data.shape[0] == 0 or data.shape[1] < 2:
        raise EEGReviewError("There is too little signal for a time-frequency analysis.")
    if not np.isfinite(data).all():
        raise EEGReviewError("The signal holds values that are not numbers.")
    if not (len(frequencies_hz) and min(frequencies_hz) > 0 and max(frequencies_hz) <= rate_hz / 2):
        raise EEGReviewError(
            f"Frequencies must lie above 0 and up to {rate_hz / 2:g} Hz, half the sampling rate."
        )


def wavelet_tensor(
    data: Array,
    rate_hz: float,
    frequencies_hz: Array,
    wavelet: Wavelet = "morlet",
    *,
    step: int = 1,
    power: bool = False,
    average: bool = True,
    cycles: float = MORLET_CYCLES,
    progress: Progress = no_progress,
) -> Array:
    """Amplitude (µV) or power (µV²) of channels × samples, as float32 time × frequency × channel.

    Row k is centred on sample k * step. It is the mean over `step` samples, so that brief events
    between rows are not lost; without `average` it is that one sample's value. The ends are mirrored.
    Morlet gives a rhythm's envelope. The Mexican hat is real, so its amplitude swings between 0 and A.
    """
    check_signals(data, rate_hz, frequencies_hz)
    count = data.shape[1]
    rows = math.ceil(count / step)
    lead = math.ceil(wavelet_reach_s(min(frequencies_hz), wavelet, cycles) * rate_hz / step) + 1
    padded_rows = fft.next_fast_len(rows + 2 * lead, real=True)
    length = padded_rows * step
    centred = (data - data.mean(axis=1, keepdims=True)).astype(np.float32)
    padded = np.pad(centred, [(0, 0), (lead * step, length - count - lead * step)], mode="reflect")
    spectrum = fft.rfft(padded, norm="forward")
    bins_hz = fft.rfftfreq(length, 1 / rate_hz)
    tensor = np.empty((len(frequencies_hz), len(data), rows), np.float32)
    for index, centre_hz in enumerate(frequencies_hz):
        progress(index / len(frequencies_hz), "Wavelet transform")
        edges = (1 - _REACH / cycles, 1 + _REACH / cycles) if wavelet == "morlet" else (0, _MEXICAN_HAT_TOP)
        first, last = np.searchsorted(bins_hz, np.multiply(edges, centre_hz))
        gain = wavelet_gain(bins_hz[first:last], centre_hz, wavelet, cycles)
        width = last - first if wavelet == "morlet" else 2 * last
        points = fft.next_fast_len(max(1, math.ceil(width / padded_rows)), real=True)  # in each row
        if average:
            # Delay the signal so that each row's points lie evenly about its centre.
            gain = gain * np.exp(-1j * np.pi * bins_hz[first:last] / rate_hz * step * (points - 1) / points)
        band = spectrum[:, first:last] * gain.astype(np.complex64)
        if wavelet == "morlet":
            # Moving the band down to 0 Hz changes the phase only; 2 restores the negative frequencies.
            signal = fft.ifft(2 * band, padded_rows * points, norm="forward")
        else:
            signal = fft.irfft(band, padded_rows * points, norm="forward")
        values = np.abs(signal[:, lead * points : (lead + rows) * points : 1 if average else points])
        if power:
            values *= values
        if average and points > 1:
            weights = np.full(points, 1 / points, np.float32)
            # The values are finite, yet BLAS now and then raises the flag for an invalid operation.
            with np.errstate(invalid="ignore"):
                values = (values.reshape(-1, points) @ weights).reshape(-1, rows)
        tensor[index] = values
    return np.ascontiguousarray(tensor.transpose(2, 0, 1))
