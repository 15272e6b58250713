"""How long the real window takes from a tick on Remove to the cleaned page, and from A to labelled cards.

The simulated patient's seizures, in a 1920×1080 window that is drawn off screen. The clock stops when the
window has repainted. Every artifact component of every seizure is ticked once and unticked again,
after the window has learnt the removals in the background, which takes it a fraction of a second.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from PySide6.QtWidgets import QApplication

from eegreview.analysis.components.results import kind_of
from eegreview.gui.application import prepare
from eegreview.gui.inspector.feature import InspectorFeature
from eegreview.gui.unattended import UnattendedWindow
from eegreview.gui.window import MainWindow
from eegreview.recording.simulation.demo_file import demo_file
from eegreview.recording.simulation.patient import demo_recording

TARGET_MS = 200


def until_drawn(window: MainWindow, act: Callable[[], object]) -> float:
    """Milliseconds from `act` until the status bar shows no job and the page is up to date."""
    began = time.perf_counter()
    act()
    traces = window.traces
    while window.context.status.shown_jobs or not (traces.picture and traces.picture.page == traces.page()):
        QApplication.processEvents()
        time.sleep(0.001)
    window.repaint()
    return 1000 * (time.perf_counter() - began)


def measure(unattended: UnattendedWindow) -> dict[str, list[float]]:
    window, context = unattended.window, unattended.context
    found: dict[str, list[float]] = {"analyse": [], "tick": [], "untick": []}
    for seizure in demo_recording().seizures:
        unattended.settle()
        context.view.point(*seizure)
        context.view.go_to(seizure.start_s + 10)
        unattended.settle()
        found["analyse"].append(until_drawn(window, lambda: context.actions.trigger("inspector.analyse")))
        for card in window.feature(InspectorFeature).panel.components.cards:
            if kind_of(card.component.label) and not card.component.looks_ictal:
                for name, removals in (("tick", 1), ("untick", 0)):
                    unattended.settle()
                    found[name].append(until_drawn(window, card.remove.click))
                    if len(context.current.removals) != removals:
                        raise RuntimeError(f"the {name} had no effect")
    return found


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        UnattendedWindow(Path(folder), demo_file(Path(folder)), (1920, 1080)) as unattended,
    ):
        prepare(unattended.window)
        found = measure(unattended)
    for name, times_ms in found.items():
        print(
            f"{name:8} median {median(times_ms):5.0f} ms, slowest {max(times_ms):5.0f} ms, of {len(times_ms)}"
        )
    print(f"A tick's target: {TARGET_MS} ms.")


if __name__ == "__main__":
    main()
