"""Small recordings for tests."""

from datetime import datetime

import edfio
import numpy as np

from eegreview.recording.channels import MICROVOLT, describe_channels
from eegreview.recording.electrodes import TEN_TWENTY
from eegreview.recording.recording import ArrayRecording, Header, Span

START = datetime(2021, 3, 2, 10, 20, 30)


def noise(seconds, rate=256, count=19, size_uv=20.0, seed=0):
    return np.random.default_rng(seed).normal(0, size_uv, (count, round(seconds * rate)))


def array_recording(data, labels=TEN_TWENTY, rate=256, segments=None, **header):
    channels = describe_channels(labels, [rate] * len(labels), [MICROVOLT] * len(labels))
    spans = tuple(Span(*span) for span in segments or [(0.0, data.shape[1] / rate)])
    return ArrayRecording(Header(channels=channels, segments=spans, **header), data)


def write_test_edf(path, data, labels=TEN_TWENTY, rate=256, annotations=(), patient="X"):
    """Write EDF+C with edfio. `data` is in µV; `annotations` are (onset, duration, text)."""
    signals = [
        edfio.EdfSignal(np.asarray(row, float), rate, label=label, physical_dimension="uV")
        for row, label in zip(data, labels, strict=True)
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(code=patient),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
        annotations=[edfio.EdfAnnotation(*annotation) for annotation in annotations],
    ).write(path)
    return path
