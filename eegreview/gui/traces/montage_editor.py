"""The editor for the reader's own montages."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QLineEdit, QListWidget, QListWidgetItem

from eegreview.base.errors import EEGReviewError
from eegreview.gui.context import Context
from eegreview.gui.widgets import button, column, label, resize_within_screen, row
from eegreview.recording.derivations import Wiring
from eegreview.recording.electrodes import TEN_TWENTY
from eegreview.recording.montages import (
    AVERAGE,
    STANDARD_MONTAGES,
    Chains,
    chains_from_stored,
    chains_of,
    chains_to_stored,
    custom_montage,
)

_PAIR = Qt.ItemDataRole.UserRole


class MontageEditor(QDialog):
    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.setWindowTitle("My montages")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._context = context
        self._channels = context.current.recording.channels
        self.saved: str | None = None
        self.source = QComboBox()
        self.source.setAccessibleName("Start from")
        self.name = QLineEdit(placeholderText="A name for this montage", maxLength=40)
        self.name.setAccessibleName("Name")
        self.rows = QListWidget()
        self.rows.setAccessibleName("Traces")
        self.rows.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.first, self.second = QComboBox(), QComboBox()
        self.first.setAccessibleName("Input 1")
        self.second.setAccessibleName("Input 2")
        electrodes = [*Wiring(self._channels).electrodes, *TEN_TWENTY]
        others = [channel.name for channel in self._channels if not channel.electrode]
        self.second.addItem("(as recorded)", "")
        self.second.addItem("Average", AVERAGE)
        for name in dict.fromkeys([*electrodes, *others]):
            for box in (self.first, self.second):
                box.addItem(context.spell(name), name)
        self.problem = label(role="warning", wrap=True)
        self._delete = button("Delete this montage", self._delete_montage)
        tools = column(
            row(self.first, label("minus"), self.second),
            button("&Add trace", self.add_trace), button("Add a &space", lambda: self._insert(None)),
            button("Move &up", lambda: self._shift(-1)), button("Move &down", lambda: self._shift(1)),
            button("&Remove", lambda: self.rows.takeItem(self.rows.currentRow())), None,
        )  # fmt: skip
        closing = row(
            self._delete,
            None,
            button("Save and show", self.save, primary=True),
            button("Cancel", self.reject),
        )
        heading = row(label("Start from"), self.source, label("Name"), self.name)
        self.setLayout(column(heading, row(self.rows, tools), self.problem, closing, margin=12, spacing=8))
        resize_within_screen(self, 600, 520)
        self.source.activated.connect(self._load)
        self._offer_sources()

    def _offer_sources(self) -> None:
        own = list(self._context.workspace.montages())
        self.source.clear()
        self.source.addItems(["The page in view", "An empty montage", *own])
        shown = self._context.view.montage.name
        self.source.setCurrentIndex(2 + own.index(shown) if shown in own else 0)
        self._load()

    def _load(self) -> None:
        own = self.source.currentIndex() >= 2
        self._delete.setEnabled(own)
        self.name.setText(self.source.currentText() if own else "")
        self.rows.clear()
        chains = chains_of(self._context.view.montage) if self.source.currentIndex() == 0 else []
        try:
            chains = (
                chains_from_stored(self._context.workspace.montages()[self.name.text()]) if own else chains
            )
        except EEGReviewError as error:
            self.problem.setText(f"This montage cannot be edited: {error}.")
        for number, pairs in enumerate(chains):
            for pair in [None] * bool(number) + list(pairs):
                self._insert(pair)

    def add_trace(self) -> None:
        first, second = self.first.currentData(), self.second.currentData()
        self.problem.setText("An electrode minus itself is a flat line." if first == second else "")
        if first != second:
            self._insert((first, second))

    def _insert(self, pair: tuple[str, str] | None) -> None:
        item = QListWidgetItem(self._context.spell("-".join(filter(None, pair))) if pair else "· · ·")
        if pair and not custom_montage("", [[pair]], self._channels).traces:
            item.setText(f"{item.text()}   (this recording cannot form it)")
        item.setData(_PAIR, list(pair or ()))
        self.rows.insertItem(self.rows.currentRow() + 1, item)
        self.rows.setCurrentItem(item)

    def _shift(self, step: int) -> None:
        place = self.rows.currentRow()
        if place >= 0 and 0 <= place + step < self.rows.count():
            self.rows.insertItem(place + step, self.rows.takeItem(place))
            self.rows.setCurrentRow(place + step)

    def _chains(self) -> Chains:
        chains: list[list[tuple[str, str]]] = [[]]
        for number in range(self.rows.count()):
            if pair := self.rows.item(number).data(_PAIR):
                chains[-1].append((pair[0], pair[1]))
            else:
                chains.append([])
        return [pairs for pairs in chains if pairs]

    def save(self) -> None:
        name, workspace = self.name.text().strip(), self._context.workspace
        edited = self.source.currentText() if self.source.currentIndex() >= 2 else None
        if not name or name in STANDARD_MONTAGES or (name != edited and name in workspace.montages()):
            self.problem.setText("Give the montage a name that no other has.")
            self.name.setFocus()
        elif not self._chains():
            self.problem.setText("Add at least one trace.")
        elif self._context.attempt(lambda: workspace.save_montage(name, chains_to_stored(self._chains()))):
            self.saved = name
            self.accept()

    def _delete_montage(self) -> None:
        def delete() -> None:
            self._context.workspace.delete_montage(name)
            self._offer_sources()

        name = self.source.currentText()
        self._context.ask(f"Delete the montage “{name}”? This cannot be undone.", "Delete", delete)
