"""One way to ask for a time × frequency × channel tensor, by any method."""

from typing import Literal

from eegreview.analysis.timefrequency.rsemd import rsemd_tensor
from eegreview.analysis.timefrequency.wavelets import MORLET_CYCLES, wavelet_tensor
from eegreview.base.arrays import Array
from eegreview.base.progress import Progress, no_progress

Transform = Literal["morlet", "mexican_hat", "rs_emd", "rs_ceemdan"]
TRANSFORMS: dict[Transform, str] = {
    "morlet": "Morlet wavelet",
    "mexican_hat": "Mexican hat wavelet",
    "rs_emd": "RS-EMD (slow)",
    "rs_ceemdan": "RS-EMD with CEEMDAN (very slow)",
}


def time_frequency_tensor(
    data: Array,
    rate_hz: float,
    frequencies_hz: Array,
    transform: Transform = "morlet",
    *,
    step: int = 1,
    power: bool = False,
    cycles: float = MORLET_CYCLES,
    blur: tuple[float, float] = (0.0, 0.0),
    progress: Progress = no_progress,
) -> Array:
    """Amplitude (µV) or power (µV²) of channels × samples, as float32 time × frequency × channel.

    Row k is the mean over `step` samples centred on sample k * step. `cycles` is the Morlet
    wavelet's, and `blur` is RS-EMD's.
    """
    if transform == "morlet" or transform == "mexican_hat":
        return wavelet_tensor(
            data, rate_hz, frequencies_hz, transform, step=step, power=power, cycles=cycles, progress=progress
        )
    ensemble = transform == "rs_ceemdan"
    return rsemd_tensor(
        data, rate_hz, frequencies_hz, step=step, power=power, ensemble=ensemble, blur=blur, progress=progress
    )
