"""How fast a long EDF+ opens, gives a page and streams, beside edfio, pyedflib and MNE.

    python benchmarks/read_speed.py [--hours 24] [--cpu]

The file is 21 channels at 256 Hz in one-second records, with a mark every ten minutes. It is read from the
system's cache, and every library is imported beforehand.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import edfio
import mne
import numpy as np
import pyedflib
from long_recording import RATE_HZ, long_recording

from eegreview.base.arrays import Array
from eegreview.recording.export.edf import write_edf
from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Annotation

PAGE_S, CHUNK_S = 14, 60
Opened = tuple[int, Callable[[int, int], Array]]
"""The number of marks, and a function that reads all channels from a second for some seconds, in µV."""


def ours(path: Path) -> Opened:
    recording = open_recording(path)
    indices = range(len(recording.channels))
    return len(
        recording.annotations
    ), lambda start, length: recording.read(start, start + length, indices).data


def with_edfio(path: Path) -> Opened:
    edf = edfio.read_edf(path, lazy_load_data=True)
    return len(edf.annotations), lambda start, length: np.array(
        [s.get_data_slice(start, start + length) for s in edf.signals]
    )


def with_pyedflib(path: Path) -> Opened:
    reader = pyedflib.EdfReader(str(path))
    rows = range(reader.signals_in_file)
    return reader.annotations_in_file, lambda start, length: np.array(
        [reader.readSignal(row, start * RATE_HZ, length * RATE_HZ) for row in rows]
    )


def with_mne(path: Path) -> Opened:
    raw = mne.io.read_raw_edf(path, verbose="error")
    return len(
        raw.annotations
    ), lambda start, length: 1e6 * raw.get_data(None, start * RATE_HZ, (start + length) * RATE_HZ)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter

    def timed(work: Callable[..., object], *given: object) -> float:
        began = clock()
        work(*given)
        return clock() - began

    source = open_recording(long_recording(args.hours))
    seconds = round(source.duration_s)
    path = long_recording(args.hours).with_suffix(".plus.edf")
    marks = [Annotation(onset_s, 1.0, "spike") for onset_s in range(0, seconds, 600)]
    try:
        print(f"Export as EDF+: {timed(lambda: write_edf(source, path, annotations=marks)):.1f} s")
        print(f"Open, before the marks are asked for: {timed(open_recording, path) * 1000:.1f} ms")
        print(f"{'':12}{'open, with marks':>18}{'14 s page':>12}{'stream all':>12}")
        starts = np.random.default_rng(0).integers(0, seconds - PAGE_S, 50).tolist()
        truth = source.read(starts[0], starts[0] + PAGE_S, range(len(source.channels))).data
        mne.io.read_raw_edf  # noqa: B018 (MNE imports on first use)
        for name, opener in (
            ("EEG Review", ours),
            ("edfio", with_edfio),
            ("pyedflib", with_pyedflib),
            ("MNE", with_mne),
        ):
            began = clock()
            count, read = opener(path)
            open_s = clock() - began
            if count != len(marks) or not np.allclose(read(starts[0], PAGE_S), truth, atol=1e-6):
                raise SystemExit(f"{name} reads other marks or samples than were written")
            page_s = median(timed(read, start, PAGE_S) for start in starts)
            stream_s = sum(timed(read, start, CHUNK_S) for start in range(0, seconds, CHUNK_S))
            print(f"{name:12}{open_s:16.3f} s{page_s * 1000:9.2f} ms{stream_s:10.1f} s", flush=True)
    finally:
        path.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
