"""Long recordings for the speed benchmarks: the simulated patient's half hour, repeated."""

import tempfile
from datetime import date, time
from pathlib import Path

import edfio

from eegreview.base.outputs import whole_file
from eegreview.recording.simulation.patient import demo_recording

FOLDER = Path(tempfile.gettempdir()) / "eegreview-benchmarks"
RATE_HZ = 256


def long_recording(hours: float) -> Path:
    """An EDF of 19 electrodes, one ear and the ECG at 256 Hz (39 MB an hour). It is made once and kept."""
    path = FOLDER / f"{hours:g}h.edf"
    if path.exists():
        return path
    recording = demo_recording().recording
    indices = [index for index, channel in enumerate(recording.channels) if channel.name != "A2"]
    data = recording.read(0, 1800, indices, rate_hz=RATE_HZ).data.clip(-3200, 3200)
    signals = [
        edfio.EdfSignal(
            row,
            RATE_HZ,
            label=recording.channels[index].name,
            physical_dimension="uV",
            physical_range=(-3200, 3200),
        )
        for index, row in zip(indices, data, strict=True)
    ]
    content = edfio.Edf(
        signals, recording=edfio.Recording(startdate=date(2021, 3, 2)), starttime=time(9)
    ).to_bytes()
    header_size, repeats = 256 * (len(signals) + 1), round(hours * 2)
    with whole_file(path) as scratch, scratch.open("wb") as file:
        file.write(content[:236] + f"{1800 * repeats:<8}".encode() + content[244:header_size])
        for _ in range(repeats):
            file.write(content[header_size:])
    return path
