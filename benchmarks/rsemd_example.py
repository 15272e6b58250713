"""The simulated 32-channel example of Pouryazdian 2017, section 5.4.4.1: RS-EMD beside Morlet wavelets.

python benchmarks/rsemd_example.py [--runs 10] [--ceemdan-runs 3]
"""

import argparse

import numpy as np

from eegreview.analysis.timefrequency.rsemd import concentration_index
from eegreview.analysis.timefrequency.tensors import TRANSFORMS, Transform, time_frequency_tensor
from eegreview.base.arrays import Array
from eegreview.multiway.cp import restarted_cp

RATE_HZ = 256
TIMES_S = np.arange(2 * RATE_HZ) / RATE_HZ
FREQUENCIES_HZ = np.arange(1, 80.1, 0.25)
CYCLES = 1.5 * np.pi * np.sqrt(2)  # the thesis's wavelet, cmor1-1.5
STEP, BLUR = 8, (2.0, 4.0)  # smoothing by 1/16 s and 1 Hz
COMPARED: tuple[Transform, ...] = ("morlet", "rs_emd", "rs_ceemdan")
# Frequency: amplitude, channels counted from 1, and bursts in seconds (which the thesis does not time).
EVENTS = {
    50: (0.8, list(range(1, 33)), [(0.0, 2.0)]),
    35: (1.0, [30, 31, 32], [(0.2, 0.7), (1.2, 1.7)]),
    25: (1.5, [11, 15], [(1.25, 1.65)]),
}


def active(frequency_hz: int) -> Array:
    return np.any([(first <= TIMES_S) & (last > TIMES_S) for first, last in EVENTS[frequency_hz][2]], axis=0)


def events() -> Array:
    data = np.zeros((32, len(TIMES_S)))
    for frequency_hz, (amplitude, channels, _) in EVENTS.items():
        wave = amplitude * np.sin(2 * np.pi * frequency_hz * TIMES_S)
        data[np.array(channels) - 1] += wave * active(frequency_hz)
    return data


def power(data: Array, transform: Transform) -> Array:
    return time_frequency_tensor(data, RATE_HZ, FREQUENCIES_HZ, transform, power=True, cycles=CYCLES)


def found_widths_hz(tensor: Array) -> dict[int, float]:
    """For each event that three components hold, the width of its spectral signature at half height.

    An event is found when a component peaks within 1.5 Hz of it, with most of its temporal and
    spatial signatures' energy at the true times and channels.
    """
    temporal, spectral, spatial = restarted_cp(tensor, 3, restarts=5)[0].factors
    widths_hz = {}
    for frequency_hz, (_, channels, _) in EVENTS.items():
        in_band = np.abs(FREQUENCIES_HZ[spectral.argmax(axis=0)] - frequency_hz) <= 1.5
        in_time = np.sum(temporal[active(frequency_hz)[::STEP]] ** 2, axis=0) > 0.5
        in_place = np.sum(spatial[np.array(channels) - 1] ** 2, axis=0) > 0.5
        for signature in spectral.T[in_band & in_time & in_place][:1]:
            widths_hz[frequency_hz] = 0.25 * np.sum(signature >= signature.max() / 2)
    return widths_hz


def print_components(transform: Transform, runs: int) -> None:
    found: dict[str, list[dict[int, float]]] = {"power": [], "its root": []}
    for seed in range(100, 100 + runs):
        noisy = events() + np.random.default_rng(seed).normal(size=(32, len(TIMES_S)))
        tensor = time_frequency_tensor(
            noisy, RATE_HZ, FREQUENCIES_HZ, transform, step=STEP, power=True, cycles=CYCLES, blur=BLUR
        )
        found["power"].append(found_widths_hz(tensor))
        found["its root"].append(found_widths_hz(np.sqrt(tensor)))
    for values, results in found.items():
        widths_hz = [[run[event] for run in results if event in run] for event in EVENTS]
        cells = [f"{len(each)}/{runs}" + (f", {np.mean(each):.1f} Hz" if each else "") for each in widths_hz]
        print(f"| {TRANSFORMS[transform]} | {values} | {' | '.join(cells)} |", flush=True)


def print_concentration(transform: Transform) -> None:
    """B within 1 Hz of the true paths on channel 11, the mean of three noises at each level."""
    signal = events()[10]
    path = np.any([np.outer(active(each), np.abs(FREQUENCIES_HZ - each) <= 1) for each in (50, 25)], axis=0)
    noise = np.random.default_rng(1).normal(size=(3, len(signal))) * signal.std()
    cells = []
    for snr_db in (0, 10, 20):
        planes = power(signal + noise * 10 ** (-snr_db / 20), transform).transpose(2, 0, 1)
        cells.append(f"{np.mean([concentration_index(plane, path) for plane in planes]):.1f}")
    print(f"| {TRANSFORMS[transform]} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--ceemdan-runs", type=int, default=3)
    args = parser.parse_args()
    print("| Transform | Values | 50 Hz | 35 Hz | 25 Hz |")
    for transform in COMPARED:
        print_components(transform, args.ceemdan_runs if transform == "rs_ceemdan" else args.runs)
    print("| B in dB | at 0 dB | at 10 dB | at 20 dB |")
    for transform in COMPARED:
        print_concentration(transform)


if __name__ == "__main__":
    main()
