"""Plugs the component inspector into the window. The panel and its engine load when it is first shown."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSize
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from eegreview.gui.actions import Action
from eegreview.gui.context import Context
from eegreview.gui.feature import Feature
from eegreview.gui.widgets import column

if TYPE_CHECKING:
    from eegreview.gui.inspector.panel import InspectorPanel

PANEL = "inspector"


class _Holder(QWidget):
    def __init__(self, fill: Callable[[], object]) -> None:
        super().__init__()
        self._fill = fill
        self.content = column()
        self.setLayout(self.content)
        self.setMinimumWidth(380)

    def sizeHint(self) -> QSize:
        return QSize(400, 500)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()


class InspectorFeature(Feature):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._holder = _Holder(lambda: self.panel)
        context.panels.add(PANEL, "Components", self._holder, "right", keys=("Ctrl+2",))

    @cached_property
    def panel(self) -> "InspectorPanel":
        from eegreview.gui.inspector.panel import InspectorPanel

        panel = InspectorPanel(self.context)
        self._holder.content.addWidget(panel)
        self._holder.setFocusProxy(panel)
        panel.show()
        self._holder.content.activate()
        return panel

    def actions(self) -> list[Action]:
        def action(name: str, title: str, run: Callable[["InspectorPanel"], object], **more: Any) -> Action:
            def in_panel() -> None:
                run(self.panel)
                self.context.panels.show(PANEL)

            return Action(f"inspector.{name}", title, "Analysis", in_panel, group=20, **more)

        def analysed() -> bool:
            return self._holder.content.count() > 0 and self.panel.session.analysis is not None

        tip = "Split the selected span, else the selected mark, else what is in view into components"
        return [
            action(
                "analyse",
                "Analyse selection",
                lambda it: it.analyse_selection(),
                keys=("A",),
                toolbar=True,
                tip=tip,
            ),
            action("compare", "Compare the patient's seizures", lambda it: it.turn_to(it.compare)),
            action("removals", "Clean the whole recording…", lambda it: it.turn_to(it.removals)),
            action("figure", "Save the components as PNG…", lambda it: it.export_figure(), enabled=analysed),
            action(
                "numbers", "Save the components as CSV…", lambda it: it.export_numbers(), enabled=analysed
            ),
        ]
