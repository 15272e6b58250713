"""Throughput of `eegreview detect` over a ward's recordings: two processes against one, each on one core.

The recordings are the simulated patient, repeated. Each run is the whole command with a new workspace.

    python benchmarks/batch_throughput.py [--recordings 8] [--hours 8]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from long_recording import long_recording

TARGET = 1.7
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def make_ward(folder: Path, count: int, hours: float) -> None:
    folder.mkdir()
    for number in range(count):
        with shutil.copyfile(long_recording(hours), folder / f"bed{number}.edf").open("rb+") as file:
            file.seek(8)
            file.write(f"BED-{number} X X X".encode())  # each is a recording of its own
            os.fsync(file.fileno())


def scan(ward: Path, jobs: int) -> tuple[float, dict[str, str]]:
    """The seconds taken, and the outputs."""
    with tempfile.TemporaryDirectory() as scratch:
        found = Path(scratch, "found")
        line = ["detect", str(ward), "-o", str(found), f"--jobs={jobs}", f"--workspace={scratch}/workspace"]
        begun = time.perf_counter()
        command = [sys.executable, "-m", "eegreview", *line]
        subprocess.run(command, env=os.environ | ONE_THREAD, check=True, capture_output=True)
        return time.perf_counter() - begun, {path.name: path.read_text() for path in found.iterdir()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--recordings", type=int, default=8)
    parser.add_argument("--hours", type=float, default=8)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        make_ward(Path(scratch, "ward"), args.recordings, args.hours)
        (one_s, one), (two_s, two) = (scan(Path(scratch, "ward"), jobs) for jobs in (1, 2))
    total_h = args.recordings * args.hours
    for jobs, taken_s in ((1, one_s), (2, two_s)):
        print(f"--jobs {jobs}: {taken_s:6.1f} s, {total_h * 60 / taken_s:5.1f} h of EEG a minute")
    print(f"two processes give {one_s / two_s:.2f} times the throughput (target: {TARGET})")
    print("the outputs are identical" if one == two else "THE OUTPUTS DIFFER")
    return int(one != two)


if __name__ == "__main__":
    sys.exit(main())
