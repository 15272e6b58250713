"""Named values as horizontal bars."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from eegreview.base.arrays import Array
from eegreview.gui.theme import Theme, current_theme, pixel_font

_LEAST_ROW, _BEST_ROW = 12, 19


def paint_bars(
    painter: QPainter,
    rect: QRectF,
    names: Sequence[str],
    values: Array,
    theme: Theme,
    *,
    role: str = "accent",
    strongest_first: bool = False,
) -> None:
    """One bar a name, from a common zero. If not all fit, the strongest are kept and the rest counted."""
    if not len(names):
        return
    room = max(2, int(rect.height() // _LEAST_ROW))
    order = np.argsort(-np.abs(values), kind="stable")[: room if len(names) <= room else room - 1]
    order = order if strongest_first else np.sort(order)
    hidden = len(names) - len(order)
    height = min(_BEST_ROW, rect.height() / (len(order) + bool(hidden)))
    font = pixel_font(int(np.clip(height - 4, 9, 12)))
    metrics = QFontMetricsF(font)
    width = min(0.6 * rect.width(), max(metrics.horizontalAdvance(names[index]) for index in order) + 2)
    low, high = min(0.0, float(np.min(values))), max(0.0, float(np.max(values)))
    stretch = (rect.width() - width - 8) / ((high - low) or 1.0)
    zero = rect.left() + width + 5 - low * stretch
    painter.save()
    painter.setFont(font)
    painter.setPen(theme.color("text"))
    for number, index in enumerate(order):
        y = rect.top() + number * height
        name = metrics.elidedText(names[index], Qt.TextElideMode.ElideRight, width)
        painter.drawText(QRectF(rect.left(), y, width, height), Qt.AlignmentFlag.AlignRight | _MIDDLE, name)
        bar = QRectF(zero, y + 0.18 * height, float(values[index]) * stretch, 0.64 * height).normalized()
        painter.fillRect(bar, theme.color(role if values[index] >= 0 else "muted"))
    if hidden:
        painter.setPen(theme.color("muted"))
        last = QRectF(rect.left(), rect.top() + len(order) * height, rect.width(), height)
        painter.drawText(last, _MIDDLE, f"and {hidden} weaker")
    painter.restore()


_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class Bars(QWidget):
    """`paint_bars` as a widget, in the order given."""

    def __init__(self, role: str = "accent") -> None:
        super().__init__()
        self._role = role
        self.setMinimumSize(120, 3 * _LEAST_ROW)
        self.set_values((), np.zeros(0))

    def set_values(self, names: Sequence[str], values: Array) -> None:
        self.names, self.values = tuple(names), np.asarray(values, dtype=float)
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(220, _BEST_ROW * min(len(self.names), 16))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_bars(
                painter, QRectF(self.rect()), self.names, self.values, current_theme(), role=self._role
            )
