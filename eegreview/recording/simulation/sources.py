"""What simulated sources are made of: shaped noise, and patches of cortex seen from the scalp."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from eegreview.base.arrays import Array
from eegreview.recording.simulation.head import scalp_field
from eegreview.recording.simulation.script import RATE_HZ, SITES

Spectrum = Callable[[Array], Array]
"""Relative amplitude by frequency in Hz."""


def shaped_noise(random: np.random.Generator, rows: int, count: int, spectrum: Spectrum) -> Array:
    """Independent Gaussian signals of unit variance, rows × count, float32."""
    length = fft.next_fast_len(count, real=True)
    gain = spectrum(fft.rfftfreq(length, 1 / RATE_HZ)).astype(np.float32)
    used = int(np.flatnonzero(gain > 1e-4 * gain.max())[-1]) + 1
    white = random.standard_normal((rows, 2 * used), np.float32).view(np.complex64)
    noise = fft.irfft(white * gain[:used], length)[:, :count]
    return noise / noise.std(axis=1, keepdims=True)


def peak(centre_hz: float, width_hz: float) -> Spectrum:
    return lambda hz: np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2)


def wander(random: np.random.Generator, count: int, pace_hz: float) -> Array:
    """A smooth random course of unit variance that changes at about `pace_hz`."""
    return shaped_noise(random, 1, count, peak(0.0, pace_hz))[0]


def bump(times_s: Array, centre_s: float, rise_s: float, fall_s: float) -> Array:
    """A peak of height 1 with Gaussian flanks of different widths."""
    return np.exp(-0.5 * ((times_s - centre_s) / np.where(times_s < centre_s, rise_s, fall_s)) ** 2)


def patch_field(
    toward: ArrayLike, flip: float = 1.0, tilt: ArrayLike = (0, 0, 0), depth: float = 0.68
) -> Array:
    """The field at `SITES` of cortex in the direction `toward`; its strongest pole is +1.

    The dipole is radial plus `tilt`, `depth` head radii from the centre. `flip` = -1 mirrors it.
    """
    direction = np.asarray(toward, float) / np.linalg.norm(toward)
    mirror = np.array([flip, 1.0, 1.0])
    field = scalp_field(SITES, depth * direction * mirror, (direction + np.asarray(tilt)) * mirror)
    return (field / field.max()).astype(np.float32)


def add_event(signal: Array, start_s: float, field: Array, wave: Array) -> None:
    """Add `field` × `wave` to sites × time from `start_s` on, as far as it fits."""
    first = round(start_s * RATE_HZ)
    begin, end = max(0, first), min(signal.shape[1], first + len(wave))
    if begin < end:
        signal[:, begin:end] += np.outer(field, wave[begin - first : end - first])


def clock(duration_s: float) -> Array:
    return np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
