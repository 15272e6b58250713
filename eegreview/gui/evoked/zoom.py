"""A figure's plots in pyqtgraph, to zoom with the wheel and pan by dragging."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QStackedWidget

from eegreview.gui.evoked.figure import Figure, FigureView
from eegreview.gui.signatures.curves import Plot
from eegreview.gui.theme import current_theme
from eegreview.gui.widgets import tooltip


def _fill(item: pg.PlotItem, plot: Plot) -> None:
    """Users' words go nowhere but through `tooltip`, since pyqtgraph reads its labels as HTML."""
    theme = current_theme()
    item.setMenuEnabled(False)
    item.setTitle(tooltip(plot.title), color=theme.text)
    item.addLegend(offset=(-10, 10), labelTextColor=theme.text)
    item.invertY(plot.negative_up)
    item.showGrid(x=True, y=True, alpha=0.15)
    for side, unit in (
        ("bottom", plot.x_unit),
        ("left", f"{plot.y_unit}{', negative up' * plot.negative_up}"),
    ):
        item.getAxis(side).setTextPen(theme.muted)
        item.getAxis(side).enableAutoSIPrefix(False)
        item.setLabel(side, unit)
    for curve in plot.curves:
        style = Qt.PenStyle.DashLine if curve.dashed else Qt.PenStyle.SolidLine
        pen = pg.mkPen(theme.color(curve.role), width=1.5, style=style)
        item.plot(curve.x, curve.y, pen=pen, name=tooltip(curve.name) or None, antialias=True)
    if plot.y_range:
        item.setYRange(*plot.y_range)


class ZoomableFigure(QStackedWidget):
    """The figure, or while `switch` is ticked its plots alone, on linked axes."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.view = FigureView(name)
        self.closeup = pg.GraphicsLayoutWidget()
        self.addWidget(self.view)
        self.addWidget(self.closeup)
        self.switch = QCheckBox("&Zoom and pan")
        self.switch.toggled.connect(self._show)
        self._plots: Sequence[Plot] = ()

    @property
    def figure(self) -> Figure | None:
        return self.view.figure

    def set_figure(self, figure: Figure | None, plots: Sequence[Plot] = ()) -> None:
        self.view.set_figure(figure)
        self._plots = plots
        self._show()

    def _show(self) -> None:
        self.closeup.clear()
        self.setCurrentIndex(int(self.switch.isChecked()))
        if self.switch.isChecked():
            self.closeup.setBackground(current_theme().paper)
            items = [self.closeup.addPlot(row, 0) for row in range(len(self._plots))]
            for item, plot in zip(items, self._plots, strict=True):
                _fill(item, plot)
            for item in items[1:]:
                item.setXLink(items[0])
                item.setYLink(items[0])
