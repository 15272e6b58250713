"""Asking where to save a file made from the open recording."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress
from eegreview.gui.context import Context

_FOLDER = "save_folder"


def ask_where_to_save(
    context: Context,
    title: str,
    ending: str,
    kinds: Mapping[str, str],
    then: Callable[[Path], object],
    stem: str = "",
) -> None:
    """Offer `stem`, by default the recording's name, plus `ending`. Returns at once.

    `kinds` maps suffixes to titles, the default first. `then` gets the chosen path, unless the reader
    cancels or the review closes.
    """
    source = context.current.source
    folder = Path(context.workspace.setting(_FOLDER, "") or Path.home())
    suffixes = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(context.window, title, str(folder if folder.is_dir() else Path.home()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(suffixes))
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.selectFile((stem or Path(source.title).stem) + ending + next(iter(kinds)))
    dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(suffixes[name]))

    def chosen(name: str) -> None:
        with suppress(EEGReviewError):  # a workspace that cannot be written must not prevent an export
            context.workspace.set_setting(_FOLDER, str(Path(name).parent))
        context.attempt(lambda: then(Path(name)))

    dialog.fileSelected.connect(chosen)
    context.review_closing.connect(dialog.reject)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def save_in_background(context: Context, target: Path, write: Callable[[Progress], object]) -> None:
    """Write `target` as a job, and say so when it is there."""
    context.jobs.start(
        f"save {target}", f"Writing {target.name}", write, lambda _: context.say(f"Saved {target}")
    )
