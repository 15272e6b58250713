"""A multichannel Wiener filter for one artifact over one stretch of a recording.

In each frequency band, `filters` turn the channels into a few sources and `patterns` carry them back
with their signs. A source of local power P, of which `floors` is the brain's, is removed with the
gain 1 - floor / P. `gate` says when the artifact is present at all.
"""

from dataclasses import dataclass

import numpy as np

from eegreview.analysis.components.frames import Frames
from eegreview.base.arrays import Array


def local_power(sources: Array) -> Array:
    """|sources|² (... × frames × bins), averaged over neighbouring frames and bins."""
    from scipy.ndimage import convolve1d

    power = sources.real**2 + sources.imag**2
    for axis in (-1, -2):
        power = convolve1d(power, [0.25, 0.5, 0.25], axis=axis, mode="nearest")
    return power


@dataclass(frozen=True, kw_only=True, eq=False)
class Patch:
    start_s: float
    stop_s: float
    fade_in_s: float
    fade_out_s: float
    channels: tuple[int, ...]
    hop: int
    edges: tuple[int, ...]
    """Band b holds the frequency bins from edges[b] to edges[b + 1]."""
    filters: Array
    """Bands × sources × channels."""
    patterns: Array
    """Bands × channels × sources."""
    floors: Array
    """Sources × bins."""
    gate: Array
    """From 0 to 1, at even steps from `start_s` to `stop_s`."""

    @property
    def reach(self) -> int:
        """How many samples to each side of a sample bear on it."""
        return 6 * self.hop

    def artifact(self, data: Array, start_s: float, rate_hz: float) -> Array:
        """What to subtract from `data`: this patch's channels × samples, the first at `start_s`."""
        frames = Frames(self.hop, rate_hz)
        spectra = frames.spectra(data, slice(self.edges[-1]))
        bands = [slice(*ends) for ends in zip(self.edges, self.edges[1:], strict=False)]
        sources = np.zeros((len(self.floors), *spectra.shape[1:]), spectra.dtype)
        for band, weights in zip(bands, self.filters, strict=True):
            sources[..., band] = np.tensordot(weights, spectra[..., band], 1)
        sources *= np.maximum(0, 1 - self.floors[:, None] / (local_power(sources) + 1e-30))
        removed = np.zeros_like(spectra)
        for band, patterns in zip(bands, self.patterns, strict=True):
            removed[..., band] = np.tensordot(patterns, sources[..., band], 1)
        return frames.signal(removed, data.shape[1]) * self._weight(
            start_s + np.arange(data.shape[1]) / rate_hz
        )

    def _weight(self, times_s: Array) -> Array:
        weight = np.interp(times_s, np.linspace(self.start_s, self.stop_s, len(self.gate)), self.gate)
        for inside_s, fade_s in (
            (times_s - self.start_s, self.fade_in_s),
            (self.stop_s - times_s, self.fade_out_s),
        ):
            weight *= (
                np.sin(np.pi / 2 * np.clip(inside_s / fade_s, 0, 1)) ** 2 if fade_s else inside_s > -1e-7
            )
        return weight
