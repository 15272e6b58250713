"""A figure is a function that paints a rectangle, so that the screen and the saved picture are the same."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from eegreview.gui.pictures import save_pdf, save_png
from eegreview.gui.theme import LIGHT, Theme, current_theme, pixel_font

Figure = Callable[[QPainter, QRectF, Theme], None]
_GAP = 14
_SAVED_SIZE = (960.0, 620.0)


def cells(rect: QRectF, columns: Sequence[float], rows: Sequence[float] = (1,)) -> list[QRectF]:
    """`rect` cut up row by row, in the given proportions."""
    widths = [(rect.width() - _GAP * (len(columns) - 1)) * each / sum(columns) for each in columns]
    heights = [(rect.height() - _GAP * (len(rows) - 1)) * each / sum(rows) for each in rows]
    return [
        QRectF(
            rect.left() + sum(widths[:x]) + _GAP * x, rect.top() + sum(heights[:y]) + _GAP * y, width, height
        )
        for y, height in enumerate(heights)
        for x, width in enumerate(widths)
    ]


def caption(painter: QPainter, rect: QRectF, text: str, theme: Theme, size: int = 10) -> QRectF:
    """Write at the top of `rect`, and return what is left below. Sizes above 10 are headings."""
    painter.setFont(pixel_font(size, bold=size > 10))
    painter.setPen(theme.color("text" if size > 10 else "muted"))
    used = painter.drawText(rect, Qt.TextFlag.TextWordWrap, text)
    return rect.adjusted(0, used.height() + size / 2, 0, 0)


class FigureView(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self.setAccessibleName(name)
        self.setMinimumSize(420, 280)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def set_figure(self, figure: Figure | None) -> None:
        self.figure = figure
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), current_theme().color("paper"))
            if self.figure:
                self.figure(painter, QRectF(self.rect()).adjusted(10, 8, -10, -8), current_theme())


def save_figure(figure: Figure, source: str, target: Path, inputs: Iterable[Path]) -> None:
    """As PDF or (by the ending) PNG, in the light theme, below a line that names its `source`."""

    def draw(painter: QPainter) -> None:
        sheet = QRectF(0, 0, *_SAVED_SIZE).adjusted(20, 16, -20, -16)
        figure(painter, caption(painter, sheet, source, LIGHT), LIGHT)

    if target.suffix.lower() == ".pdf":
        save_pdf(target, source, [(_SAVED_SIZE, draw)], inputs)
    else:
        save_png(target, _SAVED_SIZE, draw, inputs)
