"""A drawing that is slow to make, kept until what it shows changes."""

from collections.abc import Callable

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPixmap


class KeptPicture:
    def __init__(self) -> None:
        self._kept: tuple[object, QPixmap] | None = None

    def forget(self) -> None:
        self._kept = None

    def paint(self, painter: QPainter, box: QRect, shows: object, draw: Callable[[QPainter], None]) -> None:
        """Fill `box` as `draw` would, which is called only if `box`, `shows` or the screen has changed."""
        density = painter.device().devicePixelRatioF()
        key = box, shows, density
        if self._kept is None or self._kept[0] != key:
            picture = QPixmap(box.size() * density)
            picture.setDevicePixelRatio(density)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as still:
                still.translate(-box.topLeft())
                draw(still)
            self._kept = key, picture
        painter.drawPixmap(box.topLeft(), self._kept[1])
