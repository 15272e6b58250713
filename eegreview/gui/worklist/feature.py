"""The worklist's entry in the menu."""

from functools import cached_property
from typing import TYPE_CHECKING

from eegreview.gui.actions import Action
from eegreview.gui.feature import Feature

if TYPE_CHECKING:
    from eegreview.gui.worklist.window import WorklistWindow


class WorklistFeature(Feature):
    def actions(self) -> list[Action]:
        return [Action("worklist.show", "Worklist…", "File", self._show, ("Ctrl+B",), 20, needs_review=False)]

    @cached_property
    def window(self) -> "WorklistWindow":
        from eegreview.gui.worklist.window import WorklistWindow

        return WorklistWindow(self.context)

    def _show(self) -> None:
        self.window.show()
        self.window.raise_()
        self.window.activateWindow()

    def shut_down(self) -> None:
        if "window" in vars(self):
            self.window.close()
