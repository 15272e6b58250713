"""The workspace: the folder, private to its user, that holds reviews, settings, montages and models."""

import getpass
import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import platformdirs

from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Recording
from eegreview.review.catalogue import Listing, find_entry, listings, same_patient
from eegreview.review.database import DATABASE_NAME, Database, WorkspaceDamagedError, make_private_folder
from eegreview.review.identity import Identity
from eegreview.review.review import Review
from eegreview.review.state import ReviewState, to_json

Source = Path | str | Recording


def workspace_folder(folder: Path | str | None = None) -> Path:
    """`folder`, else EEGREVIEW_WORKSPACE, else the user's data folder."""
    named = folder or os.environ.get("EEGREVIEW_WORKSPACE")
    return Path(named or platformdirs.user_data_dir("eegreview", appauthor=False)).expanduser().absolute()


def _load(database: Database, source: Source, progress: Progress) -> ReviewState:
    recording = source if isinstance(source, Recording) else open_recording(source)
    state = ReviewState(database, find_entry(database, Identity.of(recording), progress))
    state.load()
    return state


class Workspace:
    """Several programs may use one workspace at once.

    One that cannot be written still opens, for looking: `read_only` says so, and every change raises.
    """

    def __init__(self, folder: Path | str | None = None) -> None:
        self.folder = workspace_folder(folder)
        self._reviews: list[Review] = []
        self.database = self._open_database()
        self._reader = self.setting("reader", "")

    def _open_database(self) -> Database:
        path = self.folder / DATABASE_NAME
        if os.path.lexists(self.folder) and not self.folder.is_dir():
            raise EEGReviewError(f"{self.folder}: the workspace must be a folder, and this is not one.")
        try:
            make_private_folder(self.folder)
        except OSError:
            return Database(None if not os.access(self.folder, os.X_OK) else path, writable=False)
        writable = all(os.access(part, os.W_OK) for part in (self.folder, path) if os.path.lexists(part))
        return Database(path, writable)

    @property
    def read_only(self) -> bool:
        return not self.database.writable

    def open_review(
        self, source: Source, progress: Progress = no_progress, *, by_reader: bool = True
    ) -> Review:
        """The recording's review, begun if need be. A scan passes `by_reader=False` to stay out of `recent`."""
        state = _load(self.database, source, progress)
        review = Review(state, self.folder / "reviews" / state.entry.id, lambda: self.reader)
        try:
            with state.writing():
                if by_reader:
                    when = datetime.now().astimezone().isoformat(timespec="milliseconds")
                    self.database.rows("UPDATE reviews SET opened_at = ? WHERE id = ?", when, review.id)
        except WorkspaceDamagedError:
            raise
        except EEGReviewError as error:
            review.notices.append(str(error))
        self._reviews.append(review)
        review.on_close.callback(self._reviews.remove, review)
        return review

    def recordings(self) -> list[Listing]:
        """Every recording that was opened or scanned."""
        return listings(self.database)

    def recent(self, limit: int = 30) -> list[Listing]:
        """The files that a reader opened, the last one first."""
        return [listing for listing in self.recordings() if listing.opened_at and listing.path][:limit]

    def recordings_of_patient(self, review: Review) -> list[Listing]:
        """This recording and the patient's others. A blank or placeholder code matches no other."""
        patient = review.source.patient
        return [it for it in self.recordings() if it.id == review.id or same_patient(patient, it.patient)]

    def setting(self, key: str, default: Any = None) -> Any:
        rows = self.database.rows("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else default

    def set_setting(self, key: str, value: Any) -> None:
        self._write("REPLACE INTO settings VALUES (?, ?)", key, to_json(value))
        if key == "reader":
            self._reader = value

    def montages(self) -> dict[str, Any]:
        rows = self.database.rows("SELECT name, value FROM montages ORDER BY name")
        return {name: json.loads(value) for name, value in rows}

    def save_montage(self, name: str, montage: Any) -> None:
        self._write("REPLACE INTO montages VALUES (?, ?)", name, to_json(montage))

    def delete_montage(self, name: str) -> None:
        self._write("DELETE FROM montages WHERE name = ?", name)

    def _write(self, statement: str, *values: Any) -> None:
        with self.database.transaction():
            self.database.rows(statement, *values)

    @property
    def reader(self) -> str:
        """Who signs decisions: the name that was set, else the account's."""
        try:
            return self._reader or getpass.getuser()
        except (KeyError, OSError):
            return "reader"

    @reader.setter
    def reader(self, name: str) -> None:
        self.set_setting("reader", name.strip())

    @property
    def models_folder(self) -> Path:
        folder = self.folder / "models"
        with suppress(OSError):
            make_private_folder(folder)
        return folder

    def close(self) -> None:
        for review in list(self._reviews):
            review.close()
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def read_review(
    source: Source,
    workspace: Path | str | None = None,
    warn: Callable[[str], None] = lambda text: None,
    progress: Progress = no_progress,
) -> Review:
    """A recording as its review stands, for commands that only read. It writes nothing and needs no closing.

    If the workspace cannot be read, `warn` is told and the recording comes with its own marks alone.
    """
    recording = source if isinstance(source, Recording) else open_recording(source)
    folder = workspace_folder(workspace)
    without = "Going on without remembered marks and corrections."
    if workspace and not os.path.lexists(folder):
        warn(f"{folder}: there is no workspace here. {without}")
    try:
        with _closing_on_error(Database(folder / DATABASE_NAME, writable=False)) as database:
            state = _load(database, recording, progress)
    except EEGReviewError as error:
        warn(f"{error} {without}")
        state = _load(Database(None, writable=False), recording, progress)
    review = Review(state, folder / "reviews" / state.entry.id, lambda: "")
    review.on_close.callback(state.database.close)
    return review


@contextmanager
def _closing_on_error(database: Database) -> Iterator[Database]:
    with ExitStack() as stack:
        stack.callback(database.close)
        yield database
        stack.pop_all()
