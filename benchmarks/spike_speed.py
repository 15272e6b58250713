"""The time and memory of `eegreview spikes detect` on an hour and on a day of the simulated patient."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from long_recording import long_recording


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[1, 24])
    for hours in parser.parse_args().hours:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "spikes.tsv")
            words = [
                "detect",
                long_recording(hours),
                "-o",
                output,
                "--jobs",
                1,
                "--workspace",
                Path(folder, "w"),
            ]
            command = [sys.executable, "-m", "eegreview", "spikes", *map(str, words)]
            started = time.perf_counter()
            usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)[2]
            wall_s, cpu_s = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
            megabytes, spikes = usage.ru_maxrss / 1024, len(output.read_text().splitlines()) - 1
            print(f"{hours:g} h: {wall_s:.1f} s ({cpu_s:.1f} s of CPU), {megabytes:.0f} MB, {spikes} spikes")


if __name__ == "__main__":
    main()
