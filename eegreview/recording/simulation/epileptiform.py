"""An anterior temporal focus: its spikes, its seizures and the slowing that follows them."""

import numpy as np

from eegreview.base.arrays import Array
from eegreview.recording.recording import Annotation, Span
from eegreview.recording.simulation.script import RATE_HZ, Script, arrivals
from eegreview.recording.simulation.sources import (
    add_event,
    bump,
    clock,
    patch_field,
    peak,
    shaped_noise,
    wander,
)

# Directions from the head's centre, for a focus on the right.
_FOCUS = np.array([0.92, 0.36, 0.1])
_POSTERIOR_TEMPORAL = (0.92, -0.32, 0.22)
_FRONTAL = (0.5, 0.62, 0.6)
_BASAL_TILT = (0.0, 0.05, -0.15)


def focus_field(flip: float, shift: Array | float = 0.0) -> Array:
    return patch_field(_FOCUS + shift, flip, _BASAL_TILT)


def add_spikes(signal: Array, random: np.random.Generator, script: Script) -> list[Annotation]:
    """Surface-negative spikes with a slow wave, commoner in drowsiness. Each event's onset is its peak."""
    moments = arrivals(random, Span(6.0, script.duration_s), 24.0, 2.0) + arrivals(
        random, script.drowsy, 14.0, 2.0
    )
    times = clock(1.0)
    events: list[Annotation] = []
    for peak_s in sorted(round(moment * RATE_HZ) / RATE_HZ for moment in moments):
        if script.near_seizure(peak_s, 4.0) or (events and peak_s - events[-1].onset_s < 1.0):
            continue
        width = random.uniform(0.8, 1.4)
        wave = (
            0.12 * bump(times, 0.25 - 0.035 * width, 0.012, 0.01)
            - bump(times, 0.25, 0.01 * width, 0.015 * width)
            + random.uniform(0.25, 0.45) * bump(times, 0.25 + 0.055 * width, 0.018, 0.03)
            - random.uniform(0.3, 0.55) * bump(times, 0.46, 0.06, 0.09)
        )
        field = focus_field(script.flip, random.normal(0, 0.04, 3))
        add_event(signal, peak_s - 0.25, field * random.uniform(65, 130), wave)
        events.append(Annotation(peak_s, 0.0, "spike"))
    return events


def _discharge(random: np.random.Generator, cycles: Array, sharpness: Array) -> Array:
    """A surface-negative rhythm whose waves differ in size and grow pointed with `sharpness` (0-1)."""
    phase = 2 * np.pi * (cycles + 0.035 * wander(random, len(cycles), 1.5))
    skewed = phase + 0.35 * np.cos(phase)
    point = np.exp(9 * (np.cos(skewed) - 1)) - 0.135
    wave = -(1 - 0.45 * sharpness) * np.cos(skewed) - 1.1 * sharpness * point
    wave -= 0.3 * sharpness * np.cos(2 * phase + 1.2)
    return wave * np.exp(0.18 * wander(random, len(cycles), 1.5) + 0.15 * wander(random, len(cycles), 0.25))


def add_seizure(signal: Array, random: np.random.Generator, script: Script, span: Span) -> None:
    """Temporal theta that builds, spreads, sharpens, slows to delta and breaks up; then focal slowing."""
    times = clock(span.duration_s)
    count, course = len(times), times / span.duration_s
    first_hz = random.uniform(6.3, 7.3)
    frequency_hz = first_hz * np.interp(course, (0, 0.12, 0.4, 0.7, 1), (1, 0.95, 0.76, 0.52, 0.28))
    cycles = np.cumsum(frequency_hz * (1 + 0.04 * wander(random, count, 0.5))) / RATE_HZ
    sharpness = np.interp(course, (0, 0.3, 0.8), (0.15, 0.4, 1.0))
    pauses = 1 - np.interp(course, (0.8, 0.95), (0, 0.85)) / (1 + np.exp(4 * wander(random, count, 0.7) + 1))
    size_uv = random.uniform(50, 64) * pauses * np.clip(times[::-1] / 0.3, 0, 1)
    # Field, lag behind the focus in cycles, and size through the course of the seizure.
    regions = (
        (
            focus_field(script.flip, random.normal(0, 0.03, 3)),
            0.0,
            (0, 0.02, 0.2, 0.6, 1),
            (0, 0.3, 0.85, 1.1, 1),
        ),
        (patch_field(_POSTERIOR_TEMPORAL, script.flip), 0.12, (0.1, 0.45, 1), (0, 0.5, 0.45)),
        (patch_field(_FRONTAL, script.flip, depth=0.55), 0.2, (0.28, 0.6, 1), (0, 0.42, 0.42)),
        (focus_field(-script.flip), 0.3, (0.5, 0.75, 0.95), (0, 0.3, 0.1)),
    )
    for field, lag, stages, sizes in regions:
        wave = _discharge(random, cycles - lag, sharpness)
        wave += 0.3 * shaped_noise(random, 1, count, peak(2.5, 2.0))[0]
        add_event(signal, span.start_s, field, size_uv * np.interp(course, stages, sizes) * wave)

    after = clock(75.0)
    fading = np.clip(after / 2, 0, 1) * np.exp(-after / 22) * (1 - after / after[-1])
    slowing = shaped_noise(random, 3, len(after), peak(1.3, 0.9))
    for (field, *_), delta, delta_uv in zip(regions, slowing, (30, 16, 12), strict=False):
        add_event(signal, span.stop_s, field, delta_uv * fading * delta)
