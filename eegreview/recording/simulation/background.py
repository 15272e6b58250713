"""Waking and drowsy background: diffuse cortical activity, a posterior alpha rhythm, mu and beta."""

import numpy as np

from eegreview.base.arrays import Array
from eegreview.recording.recording import Span
from eegreview.recording.simulation.head import scalp_field
from eegreview.recording.simulation.script import SITES, Script
from eegreview.recording.simulation.sources import Spectrum, peak, shaped_noise, wander

_ALPHA_HZ = 9.8


def _cortex(
    random: np.random.Generator, toward: tuple[float, float, float], focus: float, modes: int
) -> Array:
    """Sites × modes: the strongest patterns of many independent dipoles, scaled to 1 at the largest site.

    The dipoles gather about the direction `toward`, the more tightly the larger `focus` is.
    """
    directions = random.normal(size=(4000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    directions = directions[directions[:, 2] > -0.25]
    places = directions * random.uniform(0.55, 0.8, (len(directions), 1))
    fields = scalp_field(SITES, places, directions + 0.6 * random.normal(size=places.shape))
    fields *= np.exp(focus * directions @ np.array(toward) / np.linalg.norm(toward))[:, None]
    sizes, patterns = np.linalg.eigh(fields.T @ fields)
    mixing = patterns[:, -modes:] * np.sqrt(sizes[-modes:])
    return (mixing / np.linalg.norm(mixing, axis=1).max()).astype(np.float32)


def _aperiodic(hz: Array) -> Array:
    """Power falls as 1/f^1.7 above a knee and faster from 30 Hz, behind a 0.3 Hz high-pass filter."""
    return hz / np.hypot(hz, 0.3) / (1.5 + hz**1.7) ** 0.5 / np.hypot(1, hz / 30)


def background(random: np.random.Generator, script: Script) -> Array:
    """Sites × time, in µV."""

    def rhythm(mixing: Array, spectrum: Spectrum, size_uv: Array) -> Array:
        return mixing @ shaped_noise(random, mixing.shape[1], script.count, spectrum) * size_uv

    def varying(depth: float, pace_hz: float) -> Array:
        return np.exp(depth * wander(random, script.count, pace_hz) - depth**2)

    drowsy = script.level((script.drowsy,), 40.0)
    ictal = script.level(tuple(Span(span.start_s - 1, span.stop_s + 20) for span in script.seizures), 2.0)
    resting = (1 - 0.78 * script.level(script.eyes_open, 0.4)) * (1 - 0.7 * drowsy) * (1 - 0.4 * ictal)

    everywhere = _cortex(random, (0, 0.2, 1), 0.15, len(SITES))
    signal = rhythm(everywhere, _aperiodic, 10 * varying(0.1, 0.1) * (1 + 0.15 * drowsy))
    signal += rhythm(
        _cortex(random, (0, 0.4, 1), 0.8, 10), peak(5.8, 1.3), (2.5 + 6 * drowsy) * varying(0.35, 0.2)
    )
    signal += rhythm(_cortex(random, (0, 1, 0.9), 0.8, 12), peak(19, 4.5), (1.9 + drowsy) * varying(0.3, 0.6))

    # Both hemispheres wax and wane together; the right is a little larger, as in most people.
    alpha_uv = 16 * resting * varying(0.3, 0.25)
    for side, share in ((-1, 0.9), (1, 1.0)):
        signal += rhythm(
            _cortex(random, (0.3 * side, -1, 0.35), 4.0, 4), peak(_ALPHA_HZ, 0.5), share * alpha_uv
        )
        mu_uv = 4 * (1 - 0.7 * np.maximum(ictal, drowsy)) * varying(0.5, 0.15)
        signal += rhythm(_cortex(random, (0.6 * side, 0, 0.8), 8.0, 2), peak(10.8, 0.7), mu_uv)
    return signal
