"""Patches learned by contrast with the moments or frequencies at which the activity is absent."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from eegreview.analysis.components.patch import LEVEL_BINS, Patch
from eegreview.analysis.components.scalp import ramp
from eegreview.analysis.components.stretch import TINY, Stretch, contrast, covariance
from eegreview.base.arrays import Array

_MUSCLE_EDGES_HZ = (11.0, 18.0, 28.0, 44.0, 72.0, np.inf)
_ONLY_MUSCLE_HZ = 28.0
_TONIC = 4.0
_MOST_SOURCES = 32
_LINE_HZ = 1.25


def _stacked(
    found: Sequence[tuple[Array, Array, Array]], least_ratio: float, most: int
) -> tuple[Array, Array]:
    """Bands' filters and patterns as arrays, without the sources that do not stand out."""
    count = min(most, max(int((ratios > least_ratio).sum()) for ratios, _, _ in found))
    filters = [(filters * (ratios > least_ratio)[:, None])[:count] for ratios, filters, _ in found]
    return np.array(filters), np.array([patterns[:, :count] for _, _, patterns in found])


def _without_tone(quiet: Array, brain: Array) -> Array:
    """`quiet` with steady muscle cut down: no direction may far exceed what the brain's field allows it."""
    ratios, _, patterns = contrast(quiet, brain)
    return (patterns * np.clip(ratios, 0, _TONIC * np.quantile(ratios, 0.6))) @ patterns.T


def muscle_patch(stretch: Stretch, times_s: Array, acting: Array) -> Patch | None:
    """Muscle above 11 Hz, wherever on the scalp, while `acting` (over `times_s`)."""
    spectra = stretch.spectra(0.25)
    edges = np.unique(np.searchsorted(spectra.bins_hz, _MUSCLE_EDGES_HZ))
    fast = spectra.band(min(_ONLY_MUSCLE_HZ, 0.3 * stretch.rate_hz), np.inf)
    loudness = uniform_filter1d((np.abs(fast) ** 2).sum(axis=(0, 2)), 5)
    quiet = (loudness <= np.quantile(loudness, 0.4))[:, None].astype(float)
    brain = stretch.brain_covariance(spectra.band(6, 16))
    ratios, filters, _ = contrast(covariance(fast), _without_tone(covariance(fast, quiet), brain))
    excess = np.abs(np.tensordot(filters[: max(1, len(ratios) // 3)], fast, 1)) ** 2
    gate = ramp(maximum_filter1d(uniform_filter1d(excess.mean(axis=(0, 2)), 3), 3), 2, 5)
    # A spike is fast too, but it fades above 25 Hz where muscle does not.
    high, middle = ((np.abs(spectra.band(*ends)) ** 2).sum(axis=2) for ends in ((28, 48), (11, 28)))
    rises = [
        uniform_filter1d(np.maximum(0, each - np.median(each, axis=1)[:, None]).sum(axis=0), 3)
        for each in (high, middle)
    ]
    sharp_wave = ramp(rises[0] / (rises[1] + TINY), 0.2, 0.08) * ramp(
        rises[1] / (np.median(middle.sum(axis=0)) + TINY), 0.5, 2
    )
    gate *= np.interp(spectra.times_s, times_s, acting) * (1 - sharp_wave)
    found, shapes = [], [np.ones(edges[0])]
    for first, last in itertools.pairwise(edges):
        values = spectra.values[..., first:last]
        found.append(
            contrast(covariance(values, gate[:, None]), _without_tone(covariance(values, quiet), brain))
        )
        usual = np.median(np.abs(values[:, quiet[:, 0] > 0]) ** 2, axis=(0, 1))
        shapes.append(usual / (usual.mean() + TINY))
    filters, patterns = _stacked(found, 1.5, _MOST_SOURCES)
    floors = np.tile(np.concatenate(shapes), (filters.shape[1], 1))
    return stretch.patch(spectra, edges, filters, patterns, floors, gate[None])


def heart_patch(stretch: Stretch, times_s: Array, waveform: Array, beats_a_minute: float) -> Patch | None:
    """The QRS complexes, at the pulses of a heart component's `waveform`."""
    from scipy.signal import find_peaks

    spectra, step_s = stretch.spectra(0.25, 60), times_s[1] - times_s[0]
    energy = uniform_filter1d(np.gradient(waveform) ** 2, max(1, round(0.06 / step_s)))
    beats = np.zeros(len(energy))
    beats[find_peaks(energy, distance=max(1, 0.65 * 60 / (beats_a_minute or 80) / step_s))[0]] = 1
    acting = np.interp(spectra.times_s, times_s, maximum_filter1d(beats, max(1, round(0.1 / step_s))))
    between = acting < 0.1
    if between.all() or not between.any():
        return None
    sharp = spectra.band(6, np.inf)
    found = contrast(covariance(sharp, acting[:, None]), covariance(sharp, between[:, None]))
    filters, patterns = _stacked([found], max(1.5, found[0][0] / 20), 3)
    floors = np.mean(np.abs(np.tensordot(filters[0], spectra.values[:, between], 1)) ** 2, axis=1)
    gate = maximum_filter1d(acting, 3)[None]
    return stretch.patch(spectra, (0, len(spectra.bins_hz)), filters, patterns, floors, gate)


def signature_patch(
    stretch: Stretch, times_s: Array, temporal: Array, frequencies_hz: Array, spectral: Array, spatial: Array
) -> Patch | None:
    """Any other component: the field that follows its signatures (sizes; `spatial` over the channels)."""
    spectra = stretch.spectra(1.0, 1.3 * frequencies_hz[-1])
    acting = np.interp(spectra.times_s, times_s, uniform_filter1d(temporal, 3))
    acting /= np.quantile(acting, 0.95) + TINY
    band = np.interp(spectra.bins_hz, frequencies_hz, spectral)
    own = covariance(spectra.values * spatial[:, None, None] ** 2, np.outer(acting**2, band**4))
    sizes, vectors = np.linalg.eigh(own)
    filters = (vectors[:, sizes >= 0.15 * sizes[-1]][:, -3:] * spatial[:, None] ** 2).T
    total = covariance(spectra.values, np.outer(acting**2, band**4))
    patterns = total @ filters.T @ np.linalg.pinv(filters @ total @ filters.T, hermitian=True)
    floors, gate = np.zeros((len(filters), len(band))), ramp(maximum_filter1d(acting, 3), 0.1, 0.4)[None]
    mask = ramp(band, 0.1, 0.4)[:, None]
    return stretch.patch(spectra, (0, len(band)), filters[None], patterns[None], floors, gate, mask)


def mains_patch(stretch: Stretch, mains_hz: float) -> Patch | None:
    """The line and its harmonics, along the fields in which they exceed the frequencies beside them."""
    spectra = stretch.spectra(2.0)
    apart = np.abs(spectra.bins_hz - np.maximum(1, np.round(spectra.bins_hz / mains_hz)) * mains_hz)
    line, beside = apart <= _LINE_HZ, (apart > _LINE_HZ) & (apart <= 4 * _LINE_HZ)
    if not line.any():
        return None
    found = contrast(covariance(spectra.values[..., line]), covariance(spectra.values[..., beside]))
    filters, patterns = _stacked([found], 2, _MOST_SOURCES)
    last = int(np.flatnonzero(line)[-1]) + 1
    floors, always = np.zeros((filters.shape[1], last)), np.ones((1, len(spectra.times_s)))
    return stretch.patch(spectra, (LEVEL_BINS, last), filters, patterns, floors, always, line[:last, None])
