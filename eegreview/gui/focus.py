"""Paging keys work from anywhere in the window, unless the control with the focus needs them."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QTabBar,
    QWidget,
)

_UP_DOWN = {Qt.Key.Key_Up, Qt.Key.Key_Down}
_ARROWS = _UP_DOWN | {Qt.Key.Key_Left, Qt.Key.Key_Right}
_SPACE = {Qt.Key.Key_Space}


def needs_key(widget: QWidget | None, event: QKeyEvent) -> bool:
    """A widget with the property "ownKeys" gets all arrows and Space, as a gallery wants."""
    if widget is None or event.modifiers() & (
        Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
    ):
        return False
    key = Qt.Key(event.key())
    if widget.property("ownKeys"):
        return key in _ARROWS | _SPACE
    if isinstance(widget, QComboBox | QAbstractButton):
        return key in _UP_DOWN | _SPACE
    if isinstance(widget, QAbstractSlider | QTabBar | QAbstractSpinBox):
        return key in _ARROWS
    return isinstance(widget, QAbstractItemView) and key in _UP_DOWN
