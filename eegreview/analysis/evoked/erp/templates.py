"""What a known wave looks like in time, frequency and place (Pouryazdian 2017, section 6.1.4.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.recording.electrodes import positions, standard_electrode

CYCLES = 3.0
"""Of the Morlet wavelet for ERPs. The templates are widened by its blur."""
OWN_TITLE = "Own template"
_FIELD_WIDTH = 0.7  # on the unit sphere: about the step from Cz to Fz


@dataclass(frozen=True)
class Template:
    title: str
    latency_s: tuple[float, float]
    band_hz: tuple[float, float]
    polarity: int = 0
    """-1 or 1; 0 if unknown."""
    electrodes: tuple[str, ...] = ()
    """Where the wave is largest; none if unknown."""

    def __post_init__(self) -> None:
        if not -1 <= self.latency_s[0] < self.latency_s[1] <= 5:
            raise EEGReviewError(
                "The latency must run from an earlier to a later time, in seconds (0.2,0.35)."
            )
        if not 0.5 <= self.band_hz[0] < self.band_hz[1] <= 25:
            raise EEGReviewError("The band must run from a lower to a higher frequency within 0.5-25 Hz.")

    def temporal(self, times_s: Array) -> Array:
        """A Gabor envelope with the variance of the latency window plus that of the wavelet."""
        first, last = self.latency_s
        blur_s = CYCLES / (2 * math.pi * math.sqrt(math.prod(self.band_hz)))
        return np.exp(-0.5 * (times_s - (first + last) / 2) ** 2 / ((last - first) ** 2 / 12 + blur_s**2))

    def spectral(self, frequencies_hz: Array) -> Array:
        """The same over log frequency."""
        low, high = np.log(self.band_hz)
        return np.exp(
            -0.5 * (np.log(frequencies_hz) - (low + high) / 2) ** 2 / ((high - low) ** 2 / 12 + CYCLES**-2)
        )

    def spatial(self, channels: Sequence[str]) -> Array | None:
        """A smooth field about the electrodes; None if they or the channels have no place."""
        placed = np.array([bool(standard_electrode(name)) for name in channels])
        if not self.electrodes or not placed.any():
            return None
        offsets = positions(list(np.array(channels)[placed])) - positions(self.electrodes).mean(axis=0)
        field = np.zeros(len(channels))
        field[placed] = np.exp(-0.5 * (offsets**2).sum(axis=1) / _FIELD_WIDTH**2)
        return field


TEMPLATES = {
    "mmn": Template("Mismatch negativity", (0.1, 0.25), (2.0, 8.5), -1, ("Fz", "FCz")),
    "p3a": Template("P3a", (0.2, 0.35), (2.0, 8.0), 1, ("Fz", "FCz", "Cz")),
    "p3b": Template("P3b", (0.3, 0.6), (1.0, 5.0), 1, ("CPz", "Pz")),
}


def make_template(
    name: str | None, latency_s: tuple[float, float] | None = None, band_hz: tuple[float, float] | None = None
) -> Template:
    """A template of `TEMPLATES` with its latency or band changed, or with no `name` the user's own."""
    if name:
        known = TEMPLATES[name]
        return replace(known, latency_s=latency_s or known.latency_s, band_hz=band_hz or known.band_hz)
    if not latency_s:
        raise EEGReviewError("Name a template, or give a latency of your own.")
    return Template(OWN_TITLE, latency_s, band_hz or (2.0, 8.0))


def angles(signatures: Array, template: Array) -> Array:
    """Radians between each column and the template: arccos(|aᵀt| / |a||t|) (eq. 6.6)."""
    lengths = np.maximum(np.linalg.norm(signatures, axis=0) * np.linalg.norm(template), 1e-30)
    return np.arccos(np.minimum(1, np.abs(template @ signatures) / lengths))
