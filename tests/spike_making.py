"""Small recordings with spikes whose times and foci are known."""

import numpy as np

from eegreview.analysis.spikes.examples import Marked
from eegreview.recording.electrodes import TEN_TWENTY, positions
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Span
from tests.making import array_recording


def background(seconds, rate=256, seed=0):
    """Noise that is smooth over the scalp and falls with frequency, about 12 µV."""
    random = np.random.default_rng(seed)
    places = positions(TEN_TWENTY)
    smooth = np.exp(-np.sum((places[:, None] - places) ** 2, axis=2) / 0.5)
    white = random.normal(size=(19, round(seconds * rate)))
    hz = np.fft.rfftfreq(white.shape[1], 1 / rate)
    data = smooth @ Filters(0.5, None).apply(
        np.fft.irfft(np.fft.rfft(white) / (2 + hz), white.shape[1]), rate
    )
    return 12 * data / data.std() + random.normal(0, 1, data.shape)


def field_of(focus):
    return np.exp(-np.sum((positions(TEN_TWENTY) - positions([focus])) ** 2, axis=1) / 0.5)


def wave(times_s):
    """A negative spike and slow wave in straight lines, which is none of the training shapes."""
    return np.interp(times_s, [-0.025, 0, 0.03, 0.07, 0.17, 0.3], [0, -1, 0.3, 0, -0.35, 0])


def spiky(seconds, spikes, rate=256, seed=0, size_uv=120.0, shape=wave):
    """`background` with a spike at each (time, focus)."""
    data = background(seconds, rate, seed)
    for time_s, focus in spikes:
        data += size_uv * np.outer(field_of(focus), shape(np.arange(data.shape[1]) / rate - time_s))
    return data


def alternating(count, foci=("F8", "C3"), step_s=2.3):
    return [(2 + step_s * number, foci[number % len(foci)]) for number in range(count)]


def marked_patient(name, count=12, foci=("F8", "C3"), labels=TEN_TWENTY, seed=0, **options):
    spikes = alternating(count, foci)
    recording = array_recording(spiky(round(spikes[-1][0] + 4), spikes, seed=seed, **options), labels)
    return Marked(name, recording, [Span(time_s, time_s) for time_s, _ in spikes])
