"""Empirical modes, and their separation from the trend (Pouryazdian 2017, sections 2.3.1 and 2.3.2)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from eegreview.base.arrays import Array

_SIFTS = 10  # a fixed number keeps the time in bounds and treats all channels alike
_ENSEMBLE = 20
_ADDED_NOISE = 0.2  # of the signal's standard deviation
_TREND_MEAN = 0.2  # standardised
_TREND_CROSSINGS = 6  # a mode with three cycles in the window is a rhythm, whatever its mean


def empirical_modes(
    signal: Array, ensemble: bool = False, seed: int = 0, heartbeat: Callable[[], None] = lambda: None
) -> Array:
    """Modes × samples, fastest first, by EMD or (`ensemble`) CEEMDAN. The last row is the residue.

    The rows sum to the signal. `heartbeat` is called at every sifting, and may raise to stop the work.
    """
    from PyEMD import CEEMDAN, EMD

    class Sifter(EMD):
        def extract_max_min_spline(self, *args: Any) -> Any:
            heartbeat()
            return super().extract_max_min_spline(*args)

    level, size = signal.mean(), signal.std()
    if size <= 1e-12 * abs(level) or len(signal) < 4:
        return signal[None].astype(np.float64)
    # PyEMD's stopping rules are absolute, so it gets a signal of unit size.
    unit = (signal.astype(np.float64) - level) / size
    sifter = Sifter(FIXE=_SIFTS)
    if ensemble:
        noisy = CEEMDAN(_ENSEMBLE, _ADDED_NOISE, ext_EMD=sifter, parallel=False, seed=seed)
        modes = noisy.ceemdan(unit)[:-1] * size
    else:
        sifter.emd(unit)
        modes = sifter.get_imfs_and_residue()[0] * size
    return np.vstack([modes, signal - modes.sum(axis=0)])


def without_trend(modes: Array) -> Array:
    """The modes before the first slow one at which the mean of their running sum leaves zero (eq. 2.17)."""
    oscillating = modes[:-1]
    sums = np.cumsum(oscillating, axis=0)
    slow = np.count_nonzero(np.diff(oscillating > 0, axis=1), axis=1) < _TREND_CROSSINGS
    departs = slow & (np.abs(sums.mean(axis=1)) > _TREND_MEAN * sums.std(axis=1))
    return oscillating[: np.argmax(departs)] if departs.any() else oscillating
