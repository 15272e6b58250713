"""The slider that trades missed seizures against false alarms."""

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from eegreview.gui.widgets import label, row, tooltip

_STEPS = 8  # to each side of the model's own threshold
_LOG_ODDS_A_STEP = 0.5


class Sensitivity(QWidget):
    changed = Signal(float)
    """The reader chose another threshold."""

    def __init__(self) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Seizure sensitivity")
        self.slider.setRange(-_STEPS, _STEPS)
        self.slider.setPageStep(2)
        self.slider.setTickInterval(_STEPS)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.setProperty("ownKeys", True)
        self.slider.valueChanged.connect(lambda: self.changed.emit(self.threshold))
        self.setLayout(row(label("Sensitivity"), self.slider))
        self.setToolTip(
            tooltip("Fewer or more suggested seizures ([ and ]). Your decisions stay as they are.")
        )

    @property
    def threshold(self) -> float:
        return 1 / (1 + math.exp(self.slider.value() * _LOG_ODDS_A_STEP))

    def show_threshold(self, threshold: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(math.log(1 / threshold - 1) / _LOG_ODDS_A_STEP))

    def step(self, steps: int) -> None:
        self.slider.setValue(self.slider.value() + steps)
