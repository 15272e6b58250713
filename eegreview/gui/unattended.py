"""The real window worked by a script, for the demo without a display and for the manual's pictures."""

import sys
import time
from pathlib import Path
from typing import Self

from PySide6.QtCore import QEvent, Qt, qInstallMessageHandler
from PySide6.QtWidgets import QMessageBox

from eegreview.base.errors import EEGReviewError
from eegreview.base.outputs import whole_file
from eegreview.gui.application import start_qt
from eegreview.gui.window import MainWindow
from eegreview.review.workspace import Workspace


def _pass_on(kind: object, place: object, message: str) -> None:
    if not message.startswith("This plugin does not support"):  # as Qt says at each resize with no screen
        print(message, file=sys.stderr)


class UnattendedWindow:
    def __init__(
        self,
        workspace_folder: Path,
        recording: Path,
        size: tuple[int, int] = (1600, 900),
        offscreen: bool = True,
    ) -> None:
        self._application = start_qt(offscreen)
        qInstallMessageHandler(_pass_on)
        self._workspace = Workspace(workspace_folder)
        self.window = MainWindow(self._workspace)
        self.context = self.window.context
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(*size)
        self.window.show()
        self.context.open_recording(recording)

    def do(self, *action_ids: str) -> None:
        """Trigger actions, each when the window has settled. A warning that it shows is raised."""
        self.settle()
        for action_id in action_ids:
            self.context.actions.trigger(action_id)
            self.settle()

    def settle(self) -> None:
        calm = 0
        while calm < 3:  # what one round of events delivers may start more
            time.sleep(0.005)
            self._application.processEvents()
            self._application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            calm = calm + 1 if self.window.settled else 0
        for box in self.window.findChildren(QMessageBox):
            text, warns = box.text(), box.icon() == QMessageBox.Icon.Warning
            box.reject()
            if warns:
                raise EEGReviewError(text)

    def save_picture(self, target: Path) -> None:
        self.settle()
        with whole_file(target) as scratch:
            if not self.window.grab().save(str(scratch)):
                raise EEGReviewError(f"{target}: cannot be written as a picture; name a .png file.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.window.close()
        self._workspace.close()
