"""Simulated flicker recordings and ERP studies with a known truth."""

import mne
import numpy as np

from eegreview.recording.electrodes import TEN_TWENTY, positions
from eegreview.recording.filters import Filters
from tests.making import noise

ERP_CHANNELS = ("F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "Pz", "P4", "Oz")


def flicker(stimuli, left=3.0, right=3.0, seed=0):
    """19 channels at 256 Hz, with a 4 s train every 5 s from 1 s on; 0 is rest. Also the annotations."""
    data = Filters(0.5, 30).apply(noise(5 * len(stimuli) + 1, size_uv=8, seed=seed), 256)
    times = np.arange(4 * 256) / 256
    for number, frequency in enumerate(stimuli):
        for name, size in (("O1", left), ("O2", right)):
            data[TEN_TWENTY.index(name), (5 * number + 1) * 256 :][: len(times)] += size * np.sin(
                2 * np.pi * frequency * times
            )
    return data, [(5.0 * number + 1, 4.0, f"{hz} Hz" if hz else "rest") for number, hz in enumerate(stimuli)]


def wave(times, electrode, peak_s, size, channels=ERP_CHANNELS):
    field = np.exp(-(np.linalg.norm(positions(channels) - positions([electrode]), axis=1) ** 2))
    return size * np.outer(field, np.exp(-0.5 * ((times - peak_s) / 0.035) ** 2))


def write_averages(path, seed, mmn=-3.0, channels=ERP_CHANNELS, rate=125, conditions=("standard", "deviant")):
    """A positivity in every condition, and `mmn` µV at Fz and 160 ms in the second."""
    times = np.arange(round(-0.1 * rate), round(0.5 * rate)) / rate
    random = np.random.default_rng(seed)
    evokeds = []
    for number, condition in enumerate(conditions):
        data = wave(times, "Cz", 0.25, 4, channels) + random.normal(0, 0.3, (len(channels), len(times)))
        data += wave(times, "Fz", 0.16, mmn * random.uniform(0.8, 1.2) * (number == 1), channels)
        info = mne.create_info(list(channels), rate, "eeg")
        evokeds.append(mne.EvokedArray(data * 1e-6, info, times[0], condition, nave=100, verbose="error"))
    mne.write_evokeds(path, evokeds, overwrite=True, verbose="error")


def write_study(folder, count=8):
    """The first half are patients, whose mismatch negativity is half the controls'."""
    folder.mkdir(exist_ok=True)
    rows = ["participant_id\tgroup"]
    for number in range(1, count + 1):
        patient = number <= count / 2
        write_averages(folder / f"sub-{number}-ave.fif", number, -2.0 if patient else -4.0)
        rows.append(f"sub-{number}\t{'patient' if patient else 'control'}")
    (folder / "participants.tsv").write_text("\n".join(rows))
    return folder
