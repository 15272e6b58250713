"""From signals to the balanced time × frequency × electrode tensor that is modelled."""

import math
from dataclasses import dataclass, replace

import numpy as np

from eegreview.analysis.components.settings import Reference, Settings
from eegreview.analysis.components.signals import Signals
from eegreview.analysis.timefrequency.tensors import time_frequency_tensor
from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress
from eegreview.recording.filters import Filters
from eegreview.recording.recording import Block

_TOP_OF_RATE = 0.42  # above this a wavelet's band would pass half the sampling rate
_CYCLES = 4.0  # a short Morlet wavelet tells blinks apart and splits a gliding rhythm less
_FULL_DETAIL_S = 120.0
_BALANCING_ROUNDS = 3
_DRIFT = Filters(0.5, None)


@dataclass(frozen=True)
class EpilepsyTensor:
    """`values` times the `scales` of its three modes is the amplitude (µV) or power (µV²) of each signal."""

    values: Array
    times_s: Array
    frequencies_hz: Array
    scales: tuple[Array, Array, Array]


def _median(data: Array) -> Array:
    """Over the first axis. Sorting many short rows is several times faster than `np.median`."""
    ordered = np.array(data.T, order="C")
    ordered.sort()
    return (ordered[:, (len(data) - 1) // 2] + ordered[:, len(data) // 2]) / 2


def referenced(signals: Signals, reference: Reference) -> Block:
    """The signals, margins included, against a reference. Unplaced channels keep their own."""
    data = signals.block.data
    if reference == "cz" and signals.on_scalp and "Cz" in signals.names:
        data = data - data[signals.names.index("Cz")]
    elif reference == "median":
        # Drifts would decide which electrode is the median.
        data = _DRIFT.apply(data, signals.block.rate_hz)
        if signals.on_scalp:
            data = data - _median(data)
    return replace(signals.block, data=data)


def standardised(block: Block, signals: Signals, settings: Settings) -> Block:
    """Centred on the selection and, if the settings say so, scaled to variance 1 in it."""
    selected = block.cropped(*signals.span).data
    data = block.data - selected.mean(axis=1, keepdims=True)
    if settings.scale_electrodes:
        sizes = selected.std(axis=1, keepdims=True)
        data /= np.where(sizes > 1e-6 * sizes.max(), sizes, np.inf)
    return replace(block, data=data)


def _robust_scales(values: Array, frequencies_hz: Array) -> tuple[Array, Array, Array]:
    """Weights under which no loud moment, slow wave or loose electrode takes the model for itself.

    Frequencies are scaled by a straight line through the usual spectrum on log axes: scaling each by
    its own size would flatten the very peak that a seizure makes.
    """
    usual = np.median(values.mean(axis=2), axis=0)
    line = np.polyfit(np.log(frequencies_hz), np.log(np.maximum(usual, 1e-3 * values.mean())), 1)
    by_frequency = np.exp(np.polyval(line, np.log(frequencies_hz)))
    energy = (by_frequency**-2 / len(by_frequency)).astype(np.float32) @ values**2

    def above(sizes: Array, quantile: float) -> Array:
        return np.maximum(sizes, max(np.quantile(sizes, quantile), 1e-3 * sizes.mean()))

    by_electrode = np.ones(values.shape[2])
    for _ in range(_BALANCING_ROUNDS):
        by_time = above(np.sqrt(energy @ by_electrode**-2 / len(by_electrode)), 0.25)
        by_electrode = above(np.sqrt(by_time**-2 @ energy / len(by_time)), 0.75)
    return by_time, by_frequency, by_electrode


def epilepsy_tensor(block: Block, signals: Signals, settings: Settings, progress: Progress) -> EpilepsyTensor:
    """The tensor of a standardised block over the selection."""
    span, rate_hz = signals.span, block.rate_hz
    high_hz = min(settings.high_hz, _TOP_OF_RATE * rate_hz)
    if high_hz <= settings.low_hz:
        raise EEGReviewError(f"EEG sampled at {rate_hz:g} Hz holds nothing above {settings.low_hz:g} Hz.")
    frequencies_hz = np.geomspace(settings.low_hz, high_hz, settings.scales)
    step = max(1, math.floor(rate_hz / settings.rows_hz * max(1, span.duration_s / _FULL_DETAIL_S)))
    values = time_frequency_tensor(
        block.data,
        rate_hz,
        frequencies_hz,
        settings.transform,
        step=step,
        power=settings.power,
        cycles=_CYCLES,
        progress=progress,
    )
    times_s = block.times_s[::step]
    inside = (times_s >= span.start_s - 1e-6) & (times_s < span.stop_s)
    values = values[inside]
    if settings.balance == "robust":
        scales = _robust_scales(values, frequencies_hz)
    else:
        sizes = np.sqrt(np.mean(np.square(values, dtype=float), axis=(0, 2)))
        scales = np.ones(len(values)), np.maximum(sizes, 1e-9 * sizes.max()), np.ones(values.shape[2])
    values /= scales[0].astype(np.float32)[:, None, None] * np.outer(*scales[1:]).astype(np.float32)
    return EpilepsyTensor(values, times_s[inside], frequencies_hz, scales)
