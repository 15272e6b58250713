"""The "Why this?" panel: the features and channels that carried a suggestion."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from eegreview.gui.signatures.bars import Bars
from eegreview.gui.signatures.scalp_map import ScalpMap
from eegreview.gui.widgets import column, label, row

if TYPE_CHECKING:
    from eegreview.analysis.seizures.explanation import Explanation

INVITATION = "Select a suggested seizure to see what made the model suggest it."
_CHANNELS_SHOWN = 7


class WhyPanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(300)
        self.title = label(role="heading", wrap=True)
        self.summary = label(wrap=True)
        self.features, self.channels, self.scalp = Bars("seizure"), Bars("seizure"), ScalpMap(140)
        self.features.setAccessibleName("Features")
        self.channels.setAccessibleName("Channels")
        self._plots = QWidget()
        caveat = "Grey bars speak against a seizure. The map shows what the model used, not the onset."
        self._plots.setLayout(
            column(
                label("Features", "heading"),
                self.features,
                label("Channels", "heading"),
                row(self.channels, self.scalp),
                label(caveat, "muted", wrap=True),
            )
        )
        content = QWidget()
        content.setLayout(column(self.title, self.summary, self._plots, None, margin=8))
        self.setWidget(content)
        self.show_text("", INVITATION)

    def show_text(self, title: str, text: str) -> None:
        self.title.setText(title)
        self.title.setVisible(bool(title))
        self.summary.setText(text)
        self._plots.hide()

    def show_explanation(
        self, title: str, explanation: "Explanation", note: str, spell: Callable[[str], str]
    ) -> None:
        features = [name.lower() for name, part in explanation.features.items() if part > 0][:2]
        pairs = [spell(name) for name, part in explanation.pairs.items() if part > 0][:2]
        carried = f"Carried most by {' and '.join(features)}, at {' and '.join(pairs)}."
        self.show_text(
            title, f"{carried if features and pairs else 'Nothing here speaks for a seizure.'} {note}"
        )
        self.features.set_values(list(explanation.features), np.array([*explanation.features.values()]))
        names, parts = zip(*list(explanation.pairs.items())[:_CHANNELS_SHOWN], strict=True)
        self.channels.set_values([spell(name) for name in names], np.array(parts))
        electrodes = explanation.electrodes
        self.scalp.set_values([spell(name) for name in electrodes], np.maximum([*electrodes.values()], 0))
        self._plots.show()
