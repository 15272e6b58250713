"""Where and when the EEG holds what a reader looks for in a seizure: a lasting rhythm with a cerebral field.

Each test is a soft threshold from 0 to 1, and the evidence is their product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter, maximum_filter1d, uniform_filter1d

from eegreview.analysis.components.scalp import Scalp, ramp
from eegreview.base.arrays import Array

FRAME_S = 2.0
HOP_S = 0.5
_TOP_HZ = 30.0
_TINY = 1e-9
_SUSTAINED_FRAMES = 16
_SLOWING_WEIGHT = 0.25
_SYMMETRIC_WEIGHT = 0.4


@dataclass(frozen=True)
class IctalEvidence:
    """Electrodes × frames × bins up to 30 Hz, each point shared among the electrodes where it is largest."""

    rhythm: Array
    """Up to 1 at a clear rhythm."""
    onset: Array
    """What points to a focus, in seconds of clear rhythm: one-sided rhythms and, less, slowing."""


def _prominence(power: Array, frequencies_hz: Array) -> Array:
    """log(power / the mean power of the bands on either side), after the spectrum's 1/f slope is undone."""
    level = power * (frequencies_hz + 0.5).astype(power.dtype) + _TINY
    apart = np.abs(frequencies_hz[:, None] - frequencies_hz) / np.maximum(1.25, 0.2 * frequencies_hz)
    flanks = (apart >= 1) & (apart <= 2.5)
    return np.log(level / (level @ (flanks / flanks.sum(axis=0)).astype(power.dtype)))


def _lasting(peaks: Array, frequencies_hz: Array) -> Array:
    """Whether the peak is also there 1 and 2 s before and after; fast rhythms may glide further."""
    near = maximum_filter1d(peaks, 3, axis=2)
    fast = np.searchsorted(frequencies_hz, 8)
    near[..., fast:] = maximum_filter1d(near[..., fast:], 5, axis=2)
    return convolve1d(near, np.array([1, 0, 1, 0, 0, 0, 1, 0, 1]) / 4, axis=1, mode="constant")


def _cerebral(size: Array, frequencies_hz: Array, scalp: Scalp) -> Array:
    """Frames × bins: low where the field is that of the eyes, or of alpha, mu or spindles."""
    top = size.max(axis=0)
    eyes = scalp.largest(size, scalp.above_eyes)
    # The eyes' field falls steeply behind the frontal pole; a frontal seizure's does not.
    ocular = ramp(eyes / top, 0.7, 1) * ramp(eyes / (scalp.largest(size, scalp.frontal) + _TINY), 1.1, 1.6)
    alpha = ramp(scalp.largest(size, scalp.posterior | scalp.central) / top, 0.7, 0.95)
    spindle = ramp(scalp.largest(size, scalp.frontal | scalp.central) / top, 0.7, 0.95)
    normal = np.maximum(alpha * ramp(frequencies_hz, 7, 8), spindle * ramp(frequencies_hz, 9, 10))
    return (1 - ocular * ramp(frequencies_hz, 7, 4)) * (1 - 0.8 * normal * ramp(frequencies_hz, 16, 14.5))


def _unchanging(rhythms: Array) -> Array:
    """For each bin of `rhythms` (frames × bins), whether it holds a rhythm from start to end.

    A seizure evolves, so in a long selection such a rhythm is more likely the patient's background.
    """
    present = maximum_filter(rhythms, (5, 3)) > 0.2
    throughout = np.min([third.mean(axis=0) for third in np.array_split(present, 3)], axis=0)
    return ramp(throughout, 0.3, 0.6) * ramp(len(rhythms) * HOP_S, 20, 35)


def _shared(votes: Array, weight: Array) -> Array:
    """Each point counts once, however many electrodes see it."""
    return votes * (weight * votes.max(axis=0) / (votes.sum(axis=0) + _TINY)).astype(votes.dtype)


def ictal_evidence(spectra: Array, frequencies_hz: Array, scalp: Scalp) -> IctalEvidence:
    """From spectra in µV, electrodes × frames of `FRAME_S` × bins."""
    frequencies_hz = frequencies_hz[frequencies_hz <= 1.5 * _TOP_HZ]
    power = convolve1d(np.abs(spectra[..., : len(frequencies_hz)]) ** 2, [0.25, 0.5, 0.25], axis=1)
    count = np.searchsorted(frequencies_hz, _TOP_HZ)
    peaks = ramp(_prominence(power, frequencies_hz)[..., :count], 0.5, 1.8)
    size, frequencies_hz = np.sqrt(power[..., :count]) + _TINY, frequencies_hz[:count]
    rhythmic = peaks * _lasting(peaks, frequencies_hz)
    field = np.ones_like(size)
    if scalp.placed:
        # The skull spreads a brain's field to the neighbours; a loose electrode acts alone.
        support = scalp.support(size)
        field, size = ramp(support / size, 0.25, 0.5), np.minimum(size, 1.3 * support)
    field *= ramp(size, 5, 20) * ramp(size / size.max(axis=0), 0.6, 1)
    weight = ramp(frequencies_hz, 1.5, 3.5) * ramp(frequencies_hz, _TOP_HZ, 18)
    weight = weight * _cerebral(size, frequencies_hz, scalp)
    level = uniform_filter1d(uniform_filter1d(np.log(size), 7, axis=1), 3, axis=2)
    one_sided = ramp(np.exp(level - level[scalp.opposite]), 1.2, 2)
    focal = rhythmic * (_SYMMETRIC_WEIGHT + (1 - _SYMMETRIC_WEIGHT) * one_sided)
    focal += one_sided * (_SLOWING_WEIGHT * ramp(frequencies_hz, 9, 7)).astype(size.dtype)
    changing = 1 - 0.8 * _unchanging((rhythmic * ramp(size, 3, 8)).max(axis=0))
    # A rhythm covers about two bins.
    onset = _shared(focal * field, weight * changing * HOP_S / 2)
    return IctalEvidence(_shared(rhythmic * field, weight), onset)


def sustained(rhythm: Array) -> float:
    """How fully the best 8 s of `rhythm` (frames × bins) are filled by one rhythm, 0 to 1."""
    clearest = rhythm.max(axis=1)
    length = min(_SUSTAINED_FRAMES, len(clearest))
    return float(np.convolve(clearest, np.ones(length), "valid").max() / (length + _SUSTAINED_FRAMES) * 2)
