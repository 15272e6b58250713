"""An hour of scripted paging and analysing in the real window: does memory stay flat, and do threads end?"""

import argparse
import gc
import itertools
import tempfile
import threading
import time
from pathlib import Path
from statistics import median

import psutil
from long_recording import long_recording
from PySide6.QtWidgets import QApplication, QCheckBox

from eegreview.gui.application import prepare
from eegreview.gui.unattended import UnattendedWindow
from eegreview.recording.simulation.demo_file import demo_file

MONTAGES = ("Average", "Transverse", "Laplacian", "Double banana")


def one_round(tour: UnattendedWindow, number: int, pause_s: float) -> None:
    """Read some pages, then decide on a suggestion, analyse it, remove a component and take it all back."""
    tour.do(f"montage.choose.{MONTAGES[number % len(MONTAGES)]}")
    for _ in range(30):
        tour.do("go.next")
        time.sleep(pause_s)
    tour.do("marks.next", "marks.confirm", "inspector.analyse")
    cards = [box for box in tour.window.findChildren(QCheckBox) if box.text() == "Remove" and box.isVisible()]
    blink = next((box for box in cards if box.parent().component.label == "blink"), None)
    if blink:
        blink.click()
        tour.do("view.original_ghost", "go.next", "view.original_ghost", "edit.undo")
    tour.do("edit.undo")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--pause", type=float, default=0.3, help="seconds on each page")
    args = parser.parse_args()
    process, samples = psutil.Process(), []
    with tempfile.TemporaryDirectory() as name:
        paths = [long_recording(24), demo_file(Path(name))]
        with UnattendedWindow(Path(name), paths[0]) as tour:
            prepare(tour.window)
            began = time.monotonic()
            for number in itertools.count():
                if number % 20 == 0:
                    tour.context.open_recording(paths[number // 20 % 2])
                    tour.do(*["seizures.find"] * (number < 40))
                one_round(tour, number, args.pause)
                minutes = (time.monotonic() - began) / 60
                samples.append((minutes, process.memory_info().rss / 2**20, len(QApplication.allWidgets())))
                if minutes >= args.minutes:
                    break
    print(f"{len(samples)} rounds of 30 pages and one analysis")
    for sixth in range(6):
        part = samples[sixth * len(samples) // 6 : (sixth + 1) * len(samples) // 6]
        minutes, memory, widgets = zip(*part, strict=True)
        print(f"to minute {minutes[-1]:3.0f}: median {median(memory):.0f} MB, {median(widgets):.0f} widgets")
    gc.collect()
    print(
        "threads left:",
        [thread.name for thread in threading.enumerate() if thread is not threading.main_thread()],
    )


if __name__ == "__main__":
    main()
