"""EEG with planted sources: each function gives electrodes × samples in µV."""

import numpy as np

from eegreview.recording.derivations import DOUBLE_BANANA
from eegreview.recording.electrodes import TEN_TWENTY, positions
from eegreview.recording.filters import Filters
from tests.making import array_recording

RATE = 200


def field(*electrodes, width=0.55):
    distance = np.linalg.norm(positions(TEN_TWENTY)[:, None] - positions(electrodes), axis=2)
    sizes = np.exp(-0.5 * (distance / width) ** 2).sum(axis=1)
    return (sizes / sizes.max())[:, None]


def row(electrode):
    return TEN_TWENTY.index(electrode)


class Scene:
    def __init__(self, seconds=30, rate=RATE, seed=0):
        self.rate, self.random = rate, np.random.default_rng(seed)
        self.t = np.arange(round(seconds * rate)) / rate

    def recording(self, data, **options):
        return array_recording(data, rate=self.rate, **options)

    def bipolar(self, data, pairs=DOUBLE_BANANA):
        rows = np.array([data[row(first)] - data[row(second)] for first, second in pairs])
        return self.recording(rows, labels=["-".join(pair) for pair in pairs])

    def during(self, start_s, stop_s):
        return np.clip(np.minimum(self.t - start_s, stop_s - self.t) / 0.3, 0, 1)

    def coloured(self, count, gain):
        spectrum = np.fft.rfft(self.random.normal(size=(count, len(self.t))))
        signals = np.fft.irfft(spectrum * gain(np.fft.rfftfreq(len(self.t), 1 / self.rate)), len(self.t))
        return signals / signals.std()

    def background(self):
        mixing = np.hstack([field(name) for name in TEN_TWENTY])
        slope = self.coloured(19, lambda hz: hz / (1 + hz) ** 2.2)
        alpha = self.coloured(1, lambda hz: np.exp(-((hz - 10) ** 2)))
        return 7 * mixing @ slope + 12 * field("O1", "O2") * alpha + 0.3 * self.coloured(19, np.ones_like)

    def seizure(self, *electrodes, start_s=8, stop_s=26, hz=(7, 4), size=70):
        phase = 2 * np.pi * np.cumsum(np.interp(self.t, [start_s, stop_s], hz)) / self.rate
        return size * field(*electrodes) * np.sin(phase) * self.during(start_s, stop_s)

    def pulses(self, times_s, width_s):
        return sum(np.exp(-0.5 * ((self.t - time_s) / width_s) ** 2) for time_s in times_s)

    def blinks(self, times_s=(2, 5.5, 11, 16.3, 22, 27.5)):
        return 200 * field("Fp1", "Fp2", width=0.42) * self.pulses(times_s, 0.07)

    def glances(self):
        gaze = self.during(3, 4.5) - self.during(10, 11) + self.during(17, 19) - self.during(24, 25.2)
        return (
            110
            * (field("F7", width=0.4) - field("F8", width=0.4))
            * Filters(0.3, None).apply(gaze, self.rate)
        )

    def muscle(self, electrode="T7", spans=((3, 5), (14, 17))):
        fast = self.coloured(19, lambda hz: (hz > 18) * (hz < 90) * 1.0)
        return 35 * field(electrode, width=0.5) * fast * sum(self.during(*span) for span in spans)

    def heart(self):
        beats = self.pulses(np.arange(0.4, self.t[-1], 0.83), 0.012)
        return 70 * positions(TEN_TWENTY)[:, :1] * beats

    def pops(self, electrode="C4"):
        steps = sum(
            (self.t > time_s) * np.exp(-np.abs(self.t - time_s) / 0.3) for time_s in (4, 12, 13.5, 21)
        )
        return 300 * field(electrode, width=0.01) * steps

    def mains(self, hz=50):
        return self.random.uniform(5, 40, (19, 1)) * np.sin(2 * np.pi * hz * self.t)


def samples(recording, start_s=0, stop_s=None):
    return recording.read(start_s, stop_s or recording.duration_s, range(len(recording.channels))).data


def size(data):
    return np.linalg.norm(data)
