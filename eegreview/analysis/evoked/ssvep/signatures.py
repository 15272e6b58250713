"""Detection by the signatures of a window's PARAFAC components (Pouryazdian 2017, section 5.5)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eegreview.analysis.timefrequency.tensors import Transform, time_frequency_tensor
from eegreview.base.arrays import Array
from eegreview.base.progress import Progress, no_progress, part
from eegreview.multiway.cp import nonnegative_cp
from eegreview.multiway.rank import choose_rank
from eegreview.recording.filters import Filters

_BINS = 80
_ROWS_HZ = 32
_RANKS = range(1, 9)
_CYCLES = 12.0  # a steady response asks for resolution in frequency, not in time
_OCCIPITAL = ("O1", "Oz", "O2")


def _tensor(
    data: Array, rate_hz: float, band_hz: tuple[float, float], transform: Transform, progress: Progress
) -> Array:
    filtered = Filters(*band_hz).apply(data, rate_hz)
    step = max(1, round(rate_hz / _ROWS_HZ))
    bins_hz = np.linspace(*band_hz, _BINS)
    return time_frequency_tensor(
        filtered, rate_hz, bins_hz, transform, step=step, cycles=_CYCLES, progress=progress
    )


@lru_cache(maxsize=64)
def _template(
    frequency_hz: float, rate_hz: float, band_hz: tuple[float, float], transform: Transform
) -> Array:
    """The spectral signature that two seconds of a pure response have under this transform."""
    phase = 2 * np.pi * frequency_hz * np.arange(round(2 * rate_hz)) / rate_hz
    tensor = _tensor((np.sin(phase) + np.cos(phase))[None], rate_hz, band_hz, transform, no_progress)
    return nonnegative_cp(tensor, 1).factors[1][:, 0]


def _standardised(columns: Array) -> Array:
    centred = columns - columns.mean(axis=0)
    return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-12)


def signature_scores(
    data: Array,
    rate_hz: float,
    frequencies_hz: Sequence[float],
    names: Sequence[str],
    transform: Transform = "rs_emd",
    progress: Progress = no_progress,
) -> Array:
    """For each frequency, the best component's spectral correlation times its spatial cosine.

    The spatial template is 1 at O1, Oz and O2; where those are missing, 1 everywhere.
    """
    band_hz = 0.75 * min(frequencies_hz), min(1.3 * max(frequencies_hz), rate_hz / 2)
    tensor = _tensor(data, rate_hz, band_hz, transform, part(progress, 0, 0.7))
    _, spectral, spatial = choose_rank(tensor, _RANKS, progress=part(progress, 0.7, 1)).model.factors
    templates = np.column_stack([_template(each, rate_hz, band_hz, transform) for each in frequencies_hz])
    place = np.isin(names, _OCCIPITAL) if set(names) & set(_OCCIPITAL) else np.ones(len(names))
    closeness = place @ spatial / np.sqrt(place.sum())
    return (_standardised(templates).T @ _standardised(spectral) * closeness).max(axis=1)
