"""RS-EMD: the summed reassigned spectrograms of a signal's empirical modes (Pouryazdian 2017, ch. 2)."""

import math
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from eegreview.analysis.timefrequency.emd import empirical_modes, without_trend
from eegreview.analysis.timefrequency.wavelets import check_signals
from eegreview.base.arrays import Array
from eegreview.base.progress import Progress, no_progress

WINDOW_S = 0.5
"""The thesis's 127 samples at 256 Hz."""
_FRAMES_AT_ONCE = 4096


def _bin_edges(frequencies_hz: Array, lone_width_hz: float) -> Array:
    if len(frequencies_hz) == 1:
        return frequencies_hz[0] + np.array([-0.5, 0.5]) * lone_width_hz
    extended = np.pad(np.asarray(frequencies_hz, float), 1, mode="reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2


def reassigned_spectrogram(
    signal: Array, rate_hz: float, frequencies_hz: Array, step: int = 1, window_s: float = WINDOW_S
) -> Array:
    """Power, time × frequency (rising), with each value moved to the centre of gravity of its energy.

    With V the short-time transform under a Hann window h, the centre is at t + Re(V_th / V_h) and
    ω - Im(V_dh / V_h). Row k is the mean about sample k * step; a sine of A µV puts A² in the nearest bin.
    """
    from scipy.signal import hilbert

    half = max(2, round(window_s * rate_hz / 2) - 1)
    lags = np.arange(-half, half + 1)
    phase = np.pi * lags / (half + 1)
    window = (1 + np.cos(phase)) / 2
    windows = np.array([window, window * lags, -np.sin(phase) * np.pi / (2 * half + 2)], np.float32)
    # Frames divide a row evenly, or the rows would beat against them.
    hop = max(size for size in range(1, max(1, half // 6) + 1) if step % size == 0)
    lead = math.ceil(half / hop) * hop
    margin = lead + 3 * half
    # The analytic signal has no negative frequencies to disturb a slow mode.
    analytic = hilbert(np.pad(signal, margin, mode="reflect"))[2 * half : -2 * half].astype(np.complex64)
    frames = sliding_window_view(analytic, len(lags))[::hop]
    length = fft.next_fast_len(len(lags))
    bins_hz = fft.fftfreq(length, 1 / rate_hz)
    edges_hz = _bin_edges(frequencies_hz, 1 / window_s)
    near = np.flatnonzero((bins_hz > edges_hz[0] - 3 / window_s) & (bins_hz < edges_hz[-1] + 3 / window_s))
    rows, columns = math.ceil(len(signal) / step), len(frequencies_hz)
    total = np.zeros((rows + 2) * columns)
    for first in range(0, len(frames), _FRAMES_AT_ONCE):
        chunk = frames[first : first + _FRAMES_AT_ONCE]
        plain, timed, sloped = fft.fft(chunk * windows[:, None], length)[..., near]
        power = plain.real**2 + plain.imag**2
        inverse = plain.conj() / np.maximum(power, 1e-30)
        centres = (first + np.arange(len(chunk)))[:, None] * hop - lead
        place = (centres + (timed * inverse).real) / step + 1
        moved_hz = bins_hz[near] - (sloped * inverse).imag * rate_hz / (2 * np.pi)
        column = np.searchsorted(edges_hz, moved_hz) - 1
        inside = (place >= 0) & (place < rows + 1) & (column >= 0) & (column < columns)
        # Each value is shared between the two rows about it; a spare row at each end takes the overflow.
        later, row = np.modf(place[inside])
        cell = row.astype(int) * columns + column[inside]
        total += np.bincount(cell, power[inside] * (1 - later), len(total))
        total += np.bincount(cell + columns, power[inside] * later, len(total))
    return total.reshape(-1, columns)[1:-1] * hop / (step * length * np.sum(window**2))


def rsemd_tensor(
    data: Array,
    rate_hz: float,
    frequencies_hz: Array,
    *,
    step: int = 1,
    power: bool = True,
    ensemble: bool = False,
    detrend: bool = True,
    window_s: float = WINDOW_S,
    blur: tuple[float, float] = (0.0, 0.0),
    seed: int = 0,
    progress: Progress = no_progress,
) -> Array:
    """Power (µV²) or its root for channels × samples, as float32 time × frequency × channel.

    `ensemble` takes CEEMDAN's modes, which mix less than EMD's and take far longer. `blur` is a
    Gaussian's width in rows and bins: in noise, channels put one event in slightly different cells,
    and a decomposition would make a component of each.
    """
    from scipy.ndimage import gaussian_filter

    check_signals(data, rate_hz, frequencies_hz)
    order = np.argsort(frequencies_hz)
    rising_hz = np.asarray(frequencies_hz)[order]
    tensor = np.zeros((math.ceil(data.shape[1] / step), len(order), len(data)), np.float32)
    for channel, signal in enumerate(data):
        heartbeat = partial(progress, channel / len(data), "Empirical modes")
        modes = empirical_modes(signal - signal.mean(), ensemble, seed, heartbeat)
        for mode in without_trend(modes) if detrend else modes:
            heartbeat()
            tensor[:, order, channel] += reassigned_spectrogram(mode, rate_hz, rising_hz, step, window_s)
    tensor = gaussian_filter(tensor, (*blur, 0))
    return tensor if power else np.sqrt(tensor)


def concentration_index(power: Array, on_path: Array) -> float:
    """B in dB: the energy on the true instantaneous frequencies (a mask) over that elsewhere (eq. 2.23)."""
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(power[on_path].sum() / power[~on_path].sum()))
