"""How many pixels make a millimetre on a screen, and the ruler for screens that misreport their size."""

import math

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QScreen
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from eegreview.gui.theme import current_theme, pixel_font
from eegreview.gui.widgets import column, label, row
from eegreview.review.workspace import Workspace

_USUAL_PER_MM = 96 / 25.4
_SETTING = "screen_diagonals_mm"
_RULER = 480


def _identity(screen: QScreen) -> str:
    size = sorted(round(length) for length in (screen.physicalSize().width(), screen.physicalSize().height()))
    unit = screen.serialNumber() or screen.name()
    return f"{screen.manufacturer()}|{screen.model()}|{unit}|{size[1]}x{size[0]}"


def _diagonal(screen: QScreen) -> float:
    return math.hypot(screen.geometry().width(), screen.geometry().height())


def pixels_per_mm(screen: QScreen, workspace: Workspace) -> tuple[float, bool]:
    """Logical pixels to a millimetre, and whether that is known rather than assumed.

    A calibration is kept as the screen's true diagonal, which no change of scaling or rotation alters.
    """
    if measured_mm := workspace.setting(_SETTING, {}).get(_identity(screen)):
        return _diagonal(screen) / measured_mm, True
    reported_mm = math.hypot(screen.physicalSize().width(), screen.physicalSize().height())
    if reported_mm > 0 and 1.0 < _diagonal(screen) / reported_mm < 14:
        return _diagonal(screen) / reported_mm, True
    return _USUAL_PER_MM, False


def calibrate(screen: QScreen, workspace: Workspace, per_mm: float | None) -> None:
    """Store a screen's measured scale; None goes back to what the screen reports."""
    diagonals = {**workspace.setting(_SETTING, {}), _identity(screen): per_mm and _diagonal(screen) / per_mm}
    workspace.set_setting(_SETTING, diagonals)


class _Ruler(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(_RULER + 20, 44)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QPen(current_theme().color("text"), 1))
            painter.setFont(pixel_font(12))
            painter.drawLine(QPointF(10, 28), QPointF(10 + _RULER, 28))
            for x in (10, 10 + _RULER):
                painter.drawLine(QPointF(x, 14), QPointF(x, 42))
            painter.drawText(
                self.rect().adjusted(0, 0, 0, -16), Qt.AlignmentFlag.AlignCenter, "Measure this line"
            )


class CalibrationDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate this screen")
        self.per_mm: float | None = None
        """The result; None asks for the screen's own report."""
        self.length = QDoubleSpinBox(suffix=" mm", decimals=1, minimum=25, maximum=900, singleStep=0.5)
        self.length.setValue(_RULER / pixels_per_mm(parent.screen(), workspace)[0])
        self.length.setAccessibleName("Length of the line")
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.addButton("Trust the screen", QDialogButtonBox.ButtonRole.ResetRole).clicked.connect(
            self.accept
        )
        buttons.accepted.connect(self._measured)
        buttons.rejected.connect(self.reject)
        advice = (
            "Hold a ruler to the line and type its length, so that µV/mm and mm/s are true on this screen."
        )
        entry = row(label("Length of the line"), self.length, None)
        self.setLayout(column(label(advice, wrap=True), _Ruler(), entry, buttons, margin=12, spacing=10))

    def _measured(self) -> None:
        self.per_mm = _RULER / self.length.value()
        self.accept()
