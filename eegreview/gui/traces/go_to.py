"""The dialog that goes to a clock time."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QLineEdit, QWidget

from eegreview.base.errors import EEGReviewError
from eegreview.gui.widgets import column, label, row
from eegreview.recording.clock import clock_text, date_text, day_number, parse_time
from eegreview.recording.recording import Recording


class GoToDialog(QDialog):
    def __init__(
        self, parent: QWidget, recording: Recording, now_s: float, go: Callable[[float], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Go to a time")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._recording, self._go = recording, go
        start = recording.start
        self.time = QLineEdit(clock_text(start, now_s))
        self.time.setAccessibleName("Time")
        self.time.selectAll()
        self.day = QComboBox()
        self.day.setAccessibleName("Day")
        # Under a day long, a clock time occurs only once and needs no date.
        days = day_number(start, recording.duration_s) if start and recording.duration_s > 86400 else 0
        self.day.addItems([f"Day {day + 1}, {date_text(start, day * 86400)}" for day in range(days)])
        self.day.setCurrentIndex(day_number(start, now_s) - 1)
        hint = "A clock time such as 14:05:30, or time elapsed such as +1:20:00."
        self.problem = label(role="warning", wrap=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        heading = label(
            hint if start else "The file has no start time. Type the time elapsed, such as 1:20:00."
        )
        self.setLayout(column(heading, row(self.time, self.day), self.problem, buttons, margin=12))
        self.day.setVisible(days > 0)

    def accept(self) -> None:
        day = self.day.currentIndex() + 1 if self.day.count() else None
        try:
            self._go(parse_time(self.time.text(), self._recording.start, self._recording.duration_s, day))
        except EEGReviewError as error:
            self.problem.setText(str(error))
            self.time.selectAll()
        else:
            super().accept()
