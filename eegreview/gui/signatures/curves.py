"""Temporal and spectral signatures and other small plots. One painter serves screen and paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget
from shiboken6 import VoidPtr

from eegreview.base.arrays import Array
from eegreview.gui.theme import Theme, current_theme, pixel_font

_TEXT = 13


@dataclass(frozen=True, eq=False)
class Curve:
    x: Array
    y: Array
    role: str = "accent"
    name: str = ""
    filled: bool = False
    dashed: bool = False
    dots: bool = False


@dataclass(frozen=True)
class Plot:
    curves: Sequence[Curve] = ()
    title: str = ""
    x_unit: str = ""
    y_unit: str | None = None
    """None leaves out the y axis, as suits a signature, whose size means nothing."""
    log_x: bool = False
    negative_up: bool = False
    y_range: tuple[float, float] | None = None
    x_lines: Sequence[float] = ()
    x_bands: Sequence[tuple[float, float]] = ()


def polyline(x: Array, y: Array) -> QPolygonF:
    """Points for QPainter, copied at NumPy's speed. pyqtgraph's would delay the first page."""
    polygon = QPolygonF()
    if len(x):
        polygon.resize(len(x))
        # PySide's type stubs know neither this constructor nor that it gives a buffer.
        memory: Any = VoidPtr(polygon.data(), 16 * len(x), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(memory, np.float64).reshape(-1, 2)
        points[:, 0], points[:, 1] = x, y
    return polygon


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20 ... (or their tenths) that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least * (1 - 1e-9))


def _ticks(low: float, high: float, most: float, log: bool = False) -> list[float]:
    if log:
        factors = (1, 2, 5) if most >= 2.6 * math.log10(high / low) else (1, 3) if most >= 3 else (1,)
        found = [factor * 10.0**power for power in range(-2, 5) for factor in factors]
        return [tick for tick in found if low * 0.999 <= tick <= high * 1.001]
    step = round_step((high - low) / max(most, 1.5))
    return [
        step * number for number in range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    ]


def _extent(arrays: list[Array]) -> tuple[float, float]:
    values = np.concatenate([np.asarray(array, dtype=float) for array in arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return (low, high) if high > low else (low, low + 1)


def paint_plot(painter: QPainter, rect: QRectF, plot: Plot, theme: Theme) -> None:
    if not plot.curves:
        return
    x_low, x_high = _extent([curve.x[curve.x > 0] if plot.log_x else curve.x for curve in plot.curves])
    y_low, y_high = plot.y_range or _extent([*(curve.y for curve in plot.curves), np.zeros(1)])
    font = pixel_font(10)
    metrics = QFontMetricsF(font)
    heading = plot.title or plot.y_unit or any(curve.name for curve in plot.curves)
    area = rect.adjusted(2, _TEXT + 4 if heading else 3, -3, -_TEXT - 2)
    y_ticks = _ticks(y_low, y_high, area.height() / 22) if plot.y_unit is not None else []
    area.setLeft(
        area.left() + max((metrics.horizontalAdvance(f"{tick:g}") + 4 for tick in y_ticks), default=0)
    )

    def across(x: Array | float) -> Array:
        if plot.log_x and x_low > 0:
            return area.left() + area.width() * np.log(np.maximum(x, x_low) / x_low) / math.log(
                x_high / x_low
            )
        return area.left() + area.width() * (np.asarray(x, dtype=float) - x_low) / (x_high - x_low)

    def down(y: Array | float) -> Array:
        share = (np.clip(y, y_low, y_high) - y_low) / (y_high - y_low)
        return area.top() + area.height() * (share if plot.negative_up else 1 - share)

    painter.save()
    painter.setFont(font)
    for first, last in plot.x_bands:
        band = QRectF(QPointF(float(across(first)), area.top()), QPointF(float(across(last)), area.bottom()))
        painter.fillRect(band.intersected(area), theme.color("muted", 40))
    for tick in y_ticks:
        y = float(down(tick))
        painter.setPen(theme.color("grid"))
        painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
        painter.setPen(theme.color("muted"))
        painter.drawText(
            QPointF(area.left() - 3 - metrics.horizontalAdvance(f"{tick:g}"), y + 3), f"{tick:g}"
        )
    most = area.width() / max(26, metrics.horizontalAdvance(f"{x_high:.0f}") + 16)
    ticks = _ticks(x_low, x_high, most, plot.log_x and x_low > 0)
    _paint_x_axis(
        painter, rect, area, [(float(across(tick)), f"{tick:g}") for tick in ticks], plot.x_unit, theme
    )
    painter.setPen(QPen(theme.color("muted"), 1, Qt.PenStyle.DashLine))
    for x in map(float, across(np.array([line for line in plot.x_lines if x_low <= line <= x_high]))):
        painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for curve in plot.curves:
        known = np.isfinite(curve.y)
        _paint_curve(painter, across(curve.x[known]), down(curve.y[known]), float(down(0.0)), curve, theme)
    _paint_heading(painter, rect, plot, theme)
    painter.restore()


def _paint_x_axis(
    painter: QPainter, rect: QRectF, area: QRectF, ticks: list[tuple[float, str]], unit: str, theme: Theme
) -> None:
    metrics = QFontMetricsF(painter.font())
    painter.setPen(theme.color("muted"))
    painter.drawLine(area.bottomLeft(), area.bottomRight())
    limit = rect.right()
    for x, text in reversed(ticks):
        painter.drawLine(QPointF(x, area.bottom()), QPointF(x, area.bottom() + 2))
        left = max(rect.left(), x - metrics.horizontalAdvance(text) / 2)
        if limit == rect.right():  # the last number carries the unit
            text = f"{text} {unit}".strip()
            left = min(left, limit - metrics.horizontalAdvance(text))
        if left + metrics.horizontalAdvance(text) <= limit + 0.01:
            painter.drawText(QPointF(left, area.bottom() + _TEXT - 1), text)
            limit = left - 3


def _paint_curve(painter: QPainter, x: Array, y: Array, zero: float, curve: Curve, theme: Theme) -> None:
    if not len(x):
        return
    if curve.filled:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.color(curve.role, 55))
        painter.drawPolygon(polyline(np.r_[x[0], x, x[-1]], np.r_[zero, y, zero]))
    style = Qt.PenStyle.DashLine if curve.dashed else Qt.PenStyle.SolidLine
    pen = QPen(theme.color(curve.role), 1.4 if len(x) < 200 else 1.0, style)
    # Qt strokes a long line quickly only with a one-pixel pen.
    pen.setCosmetic(len(x) >= 200 and painter.paintEngine().type() == painter.paintEngine().Type.Raster)
    painter.setPen(pen)
    painter.drawPolyline(polyline(x, y))
    if curve.dots or len(x) == 1:
        painter.setPen(QPen(theme.color(curve.role), 5, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints(polyline(x, y))


def _paint_heading(painter: QPainter, rect: QRectF, plot: Plot, theme: Theme) -> None:
    metrics = QFontMetricsF(painter.font())
    baseline, right = rect.top() + _TEXT - 2, rect.right() - 2
    for curve in reversed([curve for curve in plot.curves if curve.name]):
        text = f"{'- -' if curve.dashed else '—'} {curve.name}"
        right -= metrics.horizontalAdvance(text)
        painter.setPen(theme.color(curve.role))
        painter.drawText(QPointF(right, baseline), text)
        right -= 8
    title = ", ".join(filter(None, (plot.title, plot.y_unit, "negative up" if plot.negative_up else "")))
    painter.setPen(theme.color("muted"))
    title = metrics.elidedText(title, Qt.TextElideMode.ElideRight, right - rect.left())
    painter.drawText(QPointF(rect.left() + 2, baseline), title)


class PlotView(QWidget):
    """`paint_plot` as a widget."""

    def __init__(self, width: int = 100, height: int = 56) -> None:
        super().__init__()
        self.plot = Plot()
        self.setMinimumSize(width, height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def set_plot(self, plot: Plot) -> None:
        self.plot = plot
        self.setAccessibleName(plot.title)
        self.update()

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_plot(painter, QRectF(self.rect()), self.plot, current_theme())
