"""What the two evoked-response windows share: settings above, a job with Cancel, and exports below."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDoubleSpinBox,
    QFileDialog,
    QHeaderView,
    QLabel,
    QLayout,
    QProgressBar,
    QTreeWidget,
    QWidget,
)

from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress
from eegreview.gui.context import Context
from eegreview.gui.widgets import button, column, label, resize_within_screen, row

Result = TypeVar("Result")
PICTURES = ("PNG picture (*.png)", "PDF (*.pdf)")


def named(text: str, field: QWidget) -> tuple[QLabel, QWidget]:
    """A field after its label, whose "&" gives it a key."""
    name = QLabel(text)
    name.setBuddy(field)
    field.setAccessibleName(text.replace("&", ""))
    return name, field


def number_box(
    low: float, high: float, unit: str, decimals: int, step: float, lowest_means: str = ""
) -> QDoubleSpinBox:
    box = QDoubleSpinBox(
        decimals=decimals, minimum=low, maximum=high, singleStep=step, suffix=f" {unit}".rstrip()
    )
    box.setSpecialValueText(lowest_means)
    return box


def listing(name: str, headings: Sequence[str]) -> QTreeWidget:
    tree = QTreeWidget()
    tree.setRootIsDecorated(False)
    tree.setUniformRowHeights(True)
    tree.setAccessibleName(name)
    tree.setStyleSheet("QTreeView::item { padding: 1px 10px 1px 2px; }")
    tree.setHeaderLabels(list(headings))
    tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    return tree


class AnalysisWindow(QDialog):
    """A window beside the main one. Closing it hides it; its job goes on, and its result is kept."""

    def __init__(self, context: Context, key: str, title: str) -> None:
        super().__init__(context.window, Qt.WindowType.Window)
        self.context, self.key = context, key
        self.setWindowTitle(title)
        self.setObjectName(key)
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.analyse_button = button("&Analyse", lambda: self.attempt(self.analyse), primary=True)
        self.analyse_button.setDefault(True)
        self.cancel_button = button("Cancel", lambda: context.jobs.cancel(key))
        self._advanced = QCheckBox("Ad&vanced")
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self._bar.setFixedSize(160, 12)
        self._doing = label(role="muted")
        context.jobs.changed.connect(self._show_job)
        resize_within_screen(self, 1180, 760)
        # Left to Qt, a dialog this tall can get its title bar above the screen's edge.
        self.move(self.screen().availableGeometry().center() - self.rect().center())

    def lay_out(
        self, settings: Sequence[QLayout], advanced: QLayout, results: QWidget, exports: Sequence[QWidget]
    ) -> None:
        hidden = QWidget()
        hidden.setLayout(advanced)
        hidden.hide()
        self._advanced.toggled.connect(hidden.setVisible)
        layout = column(
            *settings[:-1],
            row(settings[-1], self._advanced, self.analyse_button),
            hidden,
            self.message,
            margin=10,
            spacing=8,
        )
        layout.addWidget(results, 1)
        layout.addLayout(
            row(*exports, None, self._doing, self._bar, self.cancel_button, button("Close", self.close))
        )
        self.setLayout(layout)
        self._show_job()

    def analyse(self) -> None:
        raise NotImplementedError

    def say(self, text: str, role: str = "") -> None:
        self.message.setText(text)
        self.message.setProperty("role", role)
        self.message.style().polish(self.message)

    def note(self, text: str) -> None:
        """A passing word at the foot of the window."""
        self._doing.setText(text)

    def attempt(self, work: Callable[[], object]) -> None:
        try:
            work()
        except EEGReviewError as error:
            self._failed(error)

    def start(
        self,
        title: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object],
        outlives_review: bool = False,
    ) -> None:
        self.say(f"{title}…", "muted")
        self.context.jobs.start(
            self.key,
            title,
            work,
            done,
            failed=self._failed,
            cancelled=lambda: self.say("Cancelled.", "muted"),
            outlives_review=outlives_review,
        )

    def _failed(self, error: EEGReviewError) -> None:
        if self.isVisible():
            self.say(str(error), "warning")
        else:
            self.context.complain(str(error), self.windowTitle())

    def _show_job(self) -> None:
        job = next((job for job in self.context.jobs.running if job.key == self.key), None)
        for widget in (self._bar, self.cancel_button):
            widget.setVisible(job is not None)
        self._doing.setText(job.text if job else "")
        self._bar.setValue(round(1000 * job.share) if job else 0)

    def _dialog(self, title: str, start: Path, chosen: Callable[[Path], object]) -> QFileDialog:
        dialog = QFileDialog(self, title, str(start))
        dialog.fileSelected.connect(lambda name: self.attempt(lambda: chosen(Path(name))))
        dialog.finished.connect(dialog.deleteLater)
        return dialog

    def choose_folder(self, title: str, start: Path, chosen: Callable[[Path], object]) -> None:
        dialog = self._dialog(title, start, chosen)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.open()

    def choose_target(self, suggested: Path, kinds: Sequence[str], write: Callable[[Path], object]) -> None:
        def save(target: Path) -> None:
            write(target)
            self.note(f"Saved {target.name}")

        dialog = self._dialog("Export", suggested.parent, save)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilters(list(kinds))
        dialog.setDefaultSuffix(suggested.suffix[1:])
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind[-4:-1]))
        dialog.selectFile(suggested.stem)
        dialog.open()
