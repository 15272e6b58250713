"""The simulated recording that the stored samples belong to.

A review finds its recording by a hash of the file, so these bytes must never change. They are therefore
made with integers alone, and with nothing of the product or of a random generator that may be revised.
"""

import hashlib

import numpy as np

from tests.raw_edf import stamp, write_raw_edf

_RATE, _SECONDS = 128, 40
_COUNT = _RATE * _SECONDS
# Each electrode's place on a grid: across from the left, and back from the front.
_PLACES = {
    "Fp1": (1, 0), "Fp2": (3, 0),
    "F7": (0, 1), "F3": (1, 1), "Fz": (2, 1), "F4": (3, 1), "F8": (4, 1),
    "T7": (0, 2), "C3": (1, 2), "Cz": (2, 2), "C4": (3, 2), "T8": (4, 2),
    "P7": (0, 3), "P3": (1, 3), "Pz": (2, 3), "P4": (3, 3), "P8": (4, 3),
    "O1": (1, 4), "O2": (3, 4),
}  # fmt: skip


def _noise(name):
    return np.frombuffer(hashlib.shake_256(name.encode()).digest(_COUNT), np.int8).astype(np.int64)


def _background(name):
    return (
        sum(np.convolve(_noise(f"{name} {n}"), np.ones(n, np.int64), "same") // n for n in (4, 12, 48)) // 4
    )


def _humps(seconds, half, height):
    """Rounded peaks that reach `half` samples to each side."""
    offsets = np.arange(_COUNT) - _RATE * np.array(seconds)[:, None]
    return (np.maximum(half**2 - offsets**2, 0) ** 2).sum(axis=0) * height // half**4


def _seizure():
    """From 20 s on, sharp waves that slow from 7 to 4 Hz."""
    since = np.maximum(np.arange(_COUNT) - 20 * _RATE, 0)
    phase = (56 * since - since**2 // 213) % 1024
    return (np.minimum(2 * phase, 1024 - phase) - 341) * np.minimum(since, 256) // 400


def _spread(wave, *foci):
    """Electrodes × samples: `wave` at the foci, and a third as large with each step away."""
    places = np.array(list(_PLACES.values()))
    steps = np.min([np.abs(places - _PLACES[focus]).sum(axis=1) for focus in foci], axis=0)
    return wave // 3 ** steps[:, None]


def write_recording(folder):
    seconds = np.arange(_COUNT) // _RATE
    steps = (
        sum(_spread(_background(name), name) for name in _PLACES)
        + _spread(_humps([3, 6, 11, 15, 18], 26, 400), "Fp1", "Fp2")
        + _spread(np.diff(_noise("muscle"), prepend=0) * np.isin(seconds, (4, 5, 13, 14)), "T7")
        + _spread(_humps([2, 8, 17], 5, -240), "F8")
        + _spread(_seizure(), "F8", "T8")
    )
    signals = [
        {"label": name, "samples": _RATE, "values": row} for name, row in zip(_PLACES, steps, strict=True)
    ]
    lists = [stamp(second) + b"+1\x14Eyes open\x14" * (second == 1) for second in range(_SECONDS)]
    return write_raw_edf(folder, signals, lists=lists, name="simulated.edf", patient="SIMULATED X X X")
