"""Strips above the traces for what the reader must know while reading."""

from collections.abc import Callable, Sequence
from typing import Literal

from PySide6.QtWidgets import QFrame, QWidget

from eegreview.gui.widgets import ElidedLabel, button, column, row

Buttons = Sequence[tuple[str, Callable[[], object]]]


class Banners(QWidget):
    def __init__(self, attempt: Callable[[Callable[[], object]], object]) -> None:
        super().__init__()
        self._attempt = attempt
        self._column = column(spacing=0)
        self.setLayout(self._column)
        self._shown: dict[str, QFrame] = {}
        self.texts: dict[str, str] = {}

    def put(
        self, key: str, text: str, buttons: Buttons = (), tone: Literal["info", "caution"] = "info"
    ) -> None:
        """Show a one-line banner in place of the one with the same key. All go when the review closes."""
        frame = QFrame()
        frame.setProperty("role", tone)
        line = ElidedLabel()
        line.setText(text)
        line.setMinimumHeight(22)
        layout = row(margin=2)
        layout.addSpacing(6)
        layout.addWidget(line, 1)
        for title, run in buttons:
            layout.addWidget(button(title, lambda run=run: self._attempt(run)))  # type: ignore[misc]
        frame.setLayout(layout)
        place = self._column.indexOf(self._shown[key]) if key in self._shown else -1
        self.drop(key)
        self._column.insertWidget(place, frame)
        self._shown[key], self.texts[key] = frame, text

    def drop(self, key: str) -> None:
        if frame := self._shown.pop(key, None):
            del self.texts[key]
            self._column.removeWidget(frame)
            frame.hide()
            frame.deleteLater()

    def clear(self) -> None:
        for key in list(self._shown):
            self.drop(key)
