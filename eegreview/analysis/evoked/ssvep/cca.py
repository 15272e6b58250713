"""Canonical correlation of EEG with sines at each stimulus frequency and its harmonics."""

from collections.abc import Sequence

import numpy as np

from eegreview.base.arrays import Array

HARMONICS = 3
_MAX_SOURCES = 12  # more would correlate with any sine in a short window
_MAINS_HZ = (50.0, 60.0)
_BANK_BANDS, _BANK_STEP_HZ, _BANK_TOP_HZ = 5, 8.0, 88.0
_WHITENING_LAGS = 4
_FLOOR = 1e-3  # of each source's size
_HARMONIC_WEIGHTS = np.array([1.0, 0.8, 0.6])  # so that 10 Hz is not taken for the harmonic of 5 Hz
_NEIGHBOUR_BINS = np.array([-5, -4, -3, -2, 2, 3, 4, 5])


def harmonics_of(frequency_hz: float, rate_hz: float, count: int = HARMONICS) -> Array:
    """The frequency and those of its first multiples that can be sampled and are not the mains."""
    multiples = frequency_hz * np.arange(2, count + 1)
    clear = (multiples < 0.47 * rate_hz) & (np.abs(multiples[:, None] - _MAINS_HZ).min(axis=1) > 0.75)
    return np.r_[frequency_hz, multiples[clear]]


def neighbours_of(frequency_hz: float, rate_hz: float, samples: int) -> Array:
    """Frequencies just clear of a response in a window of this length, at which to measure the noise."""
    near_hz = frequency_hz + _NEIGHBOUR_BINS * rate_hz / samples
    return near_hz[(near_hz > 0) & (near_hz < rate_hz / 2)]


def _basis(rows: Array, most: int | None = None) -> Array:
    """Orthonormal columns that span the centred rows; flat and duplicated rows add none."""
    vectors, sizes, _ = np.linalg.svd((rows - rows.mean(axis=1, keepdims=True)).T, full_matrices=False)
    return vectors[:, sizes > 1e-6 * sizes.max(initial=0)][:, :most]


def _sines(frequencies_hz: Array, rate_hz: float, count: int) -> Array:
    phases = 2 * np.pi * np.outer(frequencies_hz, np.arange(count)) / rate_hz
    return _basis(np.vstack([np.sin(phases), np.cos(phases)]))


def _correlations(first: Array, second: Array) -> Array:
    return np.linalg.svd(first.T @ second, compute_uv=False)


def standard_cca(
    data: Array, rate_hz: float, frequencies_hz: Sequence[float], count: int = HARMONICS
) -> Array:
    """For each frequency, the largest canonical correlation of channels × samples with its harmonics."""
    basis = _basis(data, _MAX_SOURCES)
    references = [_sines(harmonics_of(each, rate_hz, count), rate_hz, len(basis)) for each in frequencies_hz]
    return np.array([_correlations(basis, sines).max(initial=0) for sines in references])


def filter_bank_cca(data: Array, rate_hz: float, frequencies_hz: Sequence[float], window: slice) -> Array:
    """Σ (n^-1.25 + 0.25) ρ_n² over bands from n × 8 Hz to 88 Hz (after Chen et al. 2015).

    `data` reaches beyond `window` so that the filters have settled. Slow stimuli lower the 8 Hz.
    """
    from scipy.signal import cheby1, sosfiltfilt

    step_hz = min(_BANK_STEP_HZ, 0.9 * min(frequencies_hz))
    top_hz = min(_BANK_TOP_HZ, 0.47 * rate_hz)
    scores = np.zeros(len(frequencies_hz))
    for band in range(1, _BANK_BANDS + 1):
        if band * step_hz < top_hz:
            sections = cheby1(4, 0.5, [band * step_hz, top_hz], "bandpass", fs=rate_hz, output="sos")
            filtered = sosfiltfilt(sections, data)[:, window]
            scores += (band**-1.25 + 0.25) * standard_cca(filtered, rate_hz, frequencies_hz, 5) ** 2
    return scores


def _unpredicted(columns: Array, past: Array) -> Array:
    return _basis((columns - past @ (past.T @ columns)).T)


def _whitened(sources: Array) -> tuple[Array, Array]:
    """Bases for what the last few samples of all sources do not predict, and for those samples."""
    # Without a floor, a noiseless test signal would be predicted away altogether.
    sources = sources + np.random.default_rng(0).normal(0, _FLOOR / np.sqrt(len(sources)), sources.shape)
    past = _basis(np.hstack([sources[lag : lag - _WHITENING_LAGS] for lag in range(_WHITENING_LAGS)]).T)
    return _unpredicted(sources[_WHITENING_LAGS:], past), past


def _against_noise(basis: Array, past: Array, frequency_hz: float, rate_hz: float) -> float:
    """Bartlett's statistic at one frequency, over its expectation or its mean nearby if that is higher.

    The sines too lose what the past predicts: a strong response is then not cancelled, and noise that
    the predictor has learnt by heart is no evidence.
    """
    count, sources = basis.shape
    scale = (count - past.shape[1] - sources / 2 - 2) / (2 * max(1, sources))

    def statistic(at_hz: float) -> float:
        sines = _unpredicted(_sines(np.array([at_hz]), rate_hz, count), past)
        squares = _correlations(basis, sines) ** 2
        return float(-np.log1p(-np.minimum(squares, 1 - 1e-9)).sum() * scale)

    near = [statistic(each) for each in neighbours_of(frequency_hz, rate_hz, count)]
    return statistic(frequency_hz) / max(1.0, float(np.mean(near)))


def whitened_cca(data: Array, rate_hz: float, frequencies_hz: Sequence[float]) -> tuple[Array, Array]:
    """For each frequency, its strength (about 1 for noise) and the chance that noise alone gives as much.

    After whitening, -n Σ log(1 - ρ²) over the partial canonical correlations with one sine is χ² with two
    degrees of freedom a source (Bartlett's test). Each harmonic's statistic is divided by its
    expectation, or by its mean at neighbouring frequencies where a rhythm such as alpha raises that.
    The strength is the weighted mean over the harmonics.
    """
    from scipy.special import chdtrc

    sources = _basis(data, max(1, min(_MAX_SOURCES, data.shape[1] // 16)))
    basis, past = _whitened(sources)
    strengths, chances = [], []
    for frequency_hz in frequencies_hz:
        harmonics_hz = harmonics_of(frequency_hz, rate_hz)
        weights = _HARMONIC_WEIGHTS[np.rint(harmonics_hz / frequency_hz).astype(int) - 1]
        ratios = [_against_noise(basis, past, each, rate_hz) for each in harmonics_hz]
        strength = weights @ ratios / weights.sum()
        freedom = 2 * sources.shape[1] * weights.sum() ** 2 / (weights @ weights)
        strengths.append(strength)
        chances.append(chdtrc(freedom, strength * freedom))
    return np.array(strengths), np.array(chances)
