"""The results of a group ERP analysis, a tab for each question."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QPlainTextEdit, QSplitter, QTabWidget, QTreeWidgetItem, QWidget

from eegreview.analysis.evoked.erp.findings import Findings
from eegreview.analysis.evoked.erp.results import cautions, details, p_text
from eegreview.gui.evoked.erp_figures import (
    average_plots,
    averages_figure,
    component_figure,
    stability_figure,
)
from eegreview.gui.evoked.figure import Figure, FigureView
from eegreview.gui.evoked.window import listing, named
from eegreview.gui.evoked.zoom import ZoomableFigure
from eegreview.gui.widgets import column, label, row


class ErpResults(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.findings: Findings | None = None
        self.details = label(wrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.components = listing("Components", ["No.", "Peak", "Strongest", "Template"])
        self.components.currentItemChanged.connect(self._show_component)
        self.signatures = FigureView("The component's four signatures")
        split = QSplitter(childrenCollapsible=False)
        split.addWidget(self.components)
        split.addWidget(self.signatures)
        split.setSizes([370, 790])
        self.electrode = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.electrode.activated.connect(self._show_averages)
        self.averages = ZoomableFigure("Grand averages")
        page = QWidget()
        page.setLayout(
            column(
                row(*named("E&lectrode", self.electrode), self.averages.switch, None, margin=4),
                self.averages,
                spacing=0,
            )
        )
        self.stability = FigureView("Stability")
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.tabs = QTabWidget()
        for widget, title in (
            (split, "Components"),
            (page, "Grand averages"),
            (self.stability, "Stability"),
            (self.notes, "Notes"),
        ):
            self.tabs.addTab(widget, title)
        self.setLayout(column(self.details, self.tabs))
        self.show_findings(None)

    @property
    def figure(self) -> Figure | None:
        """The one in view; the component's while the notes are."""
        views = (self.signatures, self.averages, self.stability, self.signatures)
        return views[self.tabs.currentIndex()].figure

    def show_findings(self, findings: Findings | None) -> None:
        self.findings = None
        for widget in (self.components, self.electrode, self.notes, self.details):
            widget.clear()
        for view in (self.signatures, self.averages, self.stability):
            view.set_figure(None)
        self.findings = findings
        self.tabs.setEnabled(findings is not None)
        notes = cautions(findings) if findings else []
        self.tabs.setTabText(3, f"⚠ Notes ({len(notes)})" if notes else "Notes")
        if findings is None:
            return
        more = f" (and {len(notes) - 1} more under Notes)" if len(notes) > 1 else ""
        self.details.setText(
            "\n".join([*details(findings), *(f"⚠ {note[:200]}{more}" for note in notes[:1])])
        )
        self.notes.setPlainText(
            "\n\n".join(notes) or "Every subject was used as it is; nothing had to be aligned."
        )
        for each in findings.components:
            match = f"matches, {p_text(each.test.p_value)}" if each.test else "no match"
            item = QTreeWidgetItem(
                [str(each.number), f"{1000 * each.peak_s:.0f} ms", " ".join(each.electrodes[:2]), match]
            )
            self.components.addTopLevelItem(item)
            if each is findings.selected or self.components.currentItem() is None:
                self.components.setCurrentItem(item)
        self.electrode.addItems([", ".join(findings.peak_electrodes), *findings.study.channels])
        self._show_averages()
        self.stability.set_figure(stability_figure(findings))

    def _show_component(self) -> None:
        if self.findings and self.components.currentIndex().isValid():
            component = self.findings.components[self.components.currentIndex().row()]
            self.signatures.set_figure(component_figure(self.findings, component))

    def _show_averages(self) -> None:
        if self.findings:
            channels = (
                [self.electrode.currentText()]
                if self.electrode.currentIndex()
                else self.findings.peak_electrodes
            )
            self.averages.set_figure(
                averages_figure(self.findings, channels), average_plots(self.findings, channels)
            )
