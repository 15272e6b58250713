"""The panels around the traces."""

from collections.abc import Iterator
from typing import Literal

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar, QToolButton, QWidget

from eegreview.gui.actions import Action
from eegreview.gui.widgets import label, row

Area = Literal["left", "right", "bottom"]
_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}


def _close_button(dock: QDockWidget) -> QToolButton:
    close = QToolButton(autoRaise=True)
    close.setText("×")
    close.setToolTip("Close this panel")
    close.setAccessibleName("Close this panel")
    close.setObjectName(dock.objectName())
    close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    close.setFixedSize(18, 18)
    close.clicked.connect(dock.close)
    return close


def _give_close_button(tabs: QTabBar, number: int, dock: QDockWidget) -> None:
    side = QTabBar.ButtonPosition.RightSide
    old = tabs.tabButton(number, side)
    if old is None or old.objectName() != dock.objectName():  # Qt reuses tabs for other panels
        tabs.setTabButton(number, side, _close_button(dock))
        if old is not None:
            old.deleteLater()


class _TitleBar(QWidget):
    def __init__(self, dock: QDockWidget) -> None:
        super().__init__(dock)
        self.content = QWidget()
        self.content.setLayout(
            row(label(f" {dock.windowTitle()}", "heading"), None, _close_button(dock), margin=2)
        )
        self.setLayout(row(self.content))


class Panels:
    """Side panels that share an edge become tabs, so that the traces keep their room."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._docks: dict[str, QDockWidget] = {}
        self._keys: dict[str, tuple[str, ...]] = {}
        self._tidy = QTimer(window, singleShot=True, interval=0)
        self._tidy.timeout.connect(self._name_once)
        self.at_first: list[str] = []
        """The panels that a new reader sees."""

    def __getitem__(self, name: str) -> QDockWidget:
        return self._docks[name]

    def __iter__(self) -> Iterator[QDockWidget]:
        return iter(self._docks.values())

    def add(
        self,
        name: str,
        title: str,
        widget: QWidget,
        area: Area,
        *,
        shown: bool = False,
        keys: tuple[str, ...] = (),
    ) -> QDockWidget:
        """Add a panel, with its entry under View > Panels. Call this while the feature is built."""
        dock = QDockWidget(title, self._window)
        dock.setObjectName(name)
        dock.setWidget(widget)
        dock.setTitleBarWidget(_TitleBar(dock))
        dock.visibilityChanged.connect(lambda: self._tidy.start())
        dock.setFeatures(
            QDockWidget.DockWidgetFeature.DockWidgetClosable | dock.DockWidgetFeature.DockWidgetMovable
        )
        neighbour = next(
            (other for other in self if self._window.dockWidgetArea(other) == _AREAS[area]), None
        )
        self._window.addDockWidget(_AREAS[area], dock)
        if neighbour and area != "bottom":
            self._window.tabifyDockWidget(neighbour, dock)
        dock.hide()
        self._docks[name], self._keys[name] = dock, keys
        if shown:
            self.at_first.append(name)
        return dock

    def _name_once(self) -> None:
        """A panel that has a tab needs no title bar, and the timeline needs neither."""
        for dock in self:
            tabbed = any(not other.isHidden() for other in self._window.tabifiedDockWidgets(dock))
            if isinstance(bar := dock.titleBarWidget(), _TitleBar):
                bar.content.setVisible(not tabbed and self._window.dockWidgetArea(dock) != _AREAS["bottom"])
        for tabs in self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            for number in range(tabs.count()):
                for dock in self:
                    if dock.windowTitle() == tabs.tabText(number):
                        _give_close_button(tabs, number, dock)

    def show(self, name: str) -> None:
        self._docks[name].show()
        self._docks[name].raise_()

    def toggle(self, name: str) -> None:
        """Hide a panel that is in front; otherwise bring it there and give it the keyboard."""
        dock = self._docks[name]
        if dock.isVisible() and not dock.visibleRegion().isEmpty():
            dock.hide()
        else:
            self.show(name)
            focus_first(dock)

    def actions(self) -> list[Action]:
        def entry(name: str, dock: QDockWidget) -> Action:
            return Action(
                f"panel.{name}", dock.windowTitle(), "View/Panels", lambda: self.toggle(name),
                keys=self._keys[name], group=70, checked=lambda: not dock.isHidden(),
            )  # fmt: skip

        return [entry(name, dock) for name, dock in self._docks.items()]


def focus_first(dock: QDockWidget) -> None:
    """Give the keyboard to the panel's main control, or its first."""
    content = dock.widget()
    if content is None:
        return
    candidates = [content.focusProxy() or content, *content.findChildren(QWidget)]
    for widget in candidates:
        if widget.isVisible() and widget.isEnabled() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            widget.setFocus(Qt.FocusReason.TabFocusReason)
            return
