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
from eegreview.gui.application import prepare, start_qt
from eegreview.gui.inspector.feature import InspectorFeature
from eegreview.gui.theme import LIGHT, apply_theme
from eegreview.gui.window import MainWindow
from eegreview.recording.simulation.demo_file import demo_file
from eegreview.recording.simulation.patient import demo_recording
from eegreview.review.workspace import Workspace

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


def measure(window: MainWindow, path: Path) -> dict[str, list[float]]:
    context = window.context
    found: dict[str, list[float]] = {"analyse": [], "tick": [], "untick": []}
    until_drawn(window, lambda: context.open_recording(path))
    for seizure in demo_recording().seizures:
        context.view.point(*seizure)
        until_drawn(window, lambda start_s=seizure.start_s: context.view.go_to(start_s + 10))  # type: ignore[misc]
        found["analyse"].append(until_drawn(window, lambda: context.actions.trigger("inspector.analyse")))
        while context.jobs.running:  # the moment that a reader takes to look at the cards
            until_drawn(window, lambda: time.sleep(0.01))
        for card in window.feature(InspectorFeature).panel.components.cards:
            if kind_of(card.component.label) and not card.component.looks_ictal:
                found["tick"].append(until_drawn(window, card.remove.click))
                if not context.current.removals:
                    raise RuntimeError("the tick removed nothing")
                found["untick"].append(until_drawn(window, card.remove.click))
    return found


def main() -> None:
    start_qt(offscreen=True)
    apply_theme(LIGHT)
    with tempfile.TemporaryDirectory() as folder, Workspace(Path(folder) / "workspace") as workspace:
        window = MainWindow(workspace)
        prepare(window)
        window.showNormal()
        window.resize(1920, 1080)
        try:
            found = measure(window, demo_file(Path(folder)))
        finally:
            window.close()
    for name, times_ms in found.items():
        print(
            f"{name:8} median {median(times_ms):5.0f} ms, slowest {max(times_ms):5.0f} ms, of {len(times_ms)}"
        )
    print(f"A tick's target: {TARGET_MS} ms.")


if __name__ == "__main__":
    main()
