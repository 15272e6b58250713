"""Continuous EDF, read window by window."""

from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np

from eegreview.base.arrays import Array
from eegreview.recording.channels import MICROVOLT, describe_channels
from eegreview.recording.recording import Annotation, Header, Patient, Recording, Span


class EdfRecording(Recording):
    def __init__(self, path: Path) -> None:
        edf = edfio.read_edf(path, lazy_load_data=True)
        self._signals = edf.signals
        rates = [signal.sampling_frequency for signal in edf.signals]
        super().__init__(
            Header(
                channels=describe_channels(edf.labels, rates, [MICROVOLT] * len(rates)),
                segments=(Span(0.0, edf.duration),),
                path=path,
                patient=Patient(code=edf.local_patient_identification.split(" ")[0].replace("X", "")),
                annotations=tuple(Annotation(a.onset, a.duration or 0.0, a.text) for a in edf.annotations),
            )
        )

    def read_samples(self, segment: int, first: int, last: int, indices: Sequence[int]) -> Array:
        rate = self.channels[indices[0]].rate_hz
        return np.array([self._signals[index].get_data_slice(first / rate, last / rate) for index in indices])


def open_edf(path: Path) -> Recording:
    return EdfRecording(path)
