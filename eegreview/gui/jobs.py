"""The one way that long work runs: on a worker thread, with progress, cancel and a late result dropped."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from eegreview.base.errors import CancelledError, EEGReviewError
from eegreview.base.progress import Progress

Result = TypeVar("Result")
_REPORT_EVERY_S = 0.1


@dataclass(eq=False)
class Job:
    key: str
    title: str
    done: Callable[[Any], object]
    failed: Callable[[EEGReviewError], object] | None
    cancelled: Callable[[], object] | None
    outlives_review: bool
    quiet: bool
    share: float = 0.0
    text: str = ""
    result: Any = None
    stop: threading.Event = field(default_factory=threading.Event)


class Jobs(QObject):
    changed = Signal()
    """A job began, advanced or ended."""
    started_or_ended = Signal()
    refused = Signal(str, str)
    """A job without a `failed` callback met bad input: its title and the message."""
    _advanced = Signal()
    _ended = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._current: dict[str, Job] = {}
        self._threads: dict[Job, threading.Thread] = {}
        self._closed = False
        self._advanced.connect(self.changed, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object],
        *,
        failed: Callable[[EEGReviewError], object] | None = None,
        cancelled: Callable[[], object] | None = None,
        outlives_review: bool = False,
        quiet: bool = False,
    ) -> None:
        """Run `work(progress)` on a worker, then `done(result)` on the GUI thread.

        A job replaces a running one with the same `key`, and ends with the open review unless it
        `outlives_review`. `work` must touch no widget and change no open review. A `quiet` job
        stays out of the status bar.
        """
        if self._closed:
            return
        if outdated := self._current.get(key):
            outdated.stop.set()
        job = self._current[key] = Job(key, title, done, failed, cancelled, outlives_review, quiet)
        self._threads[job] = threading.Thread(target=self._run, args=(job, work), name=f"eegreview-{key}")
        self._threads[job].start()
        self._announce()

    @property
    def running(self) -> list[Job]:
        return list(self._current.values())

    def is_running(self, key: str) -> bool:
        return key in self._current

    def cancel(self, key: str) -> None:
        if job := self._current.pop(key, None):
            job.stop.set()
            if job.cancelled and not self._closed:
                job.cancelled()
            self._announce()

    def cancel_for_review(self) -> None:
        for job in self.running:
            if not job.outlives_review:
                self.cancel(job.key)

    def close(self) -> None:
        """Cancel everything and wait for the threads."""
        self._closed = True
        for job in self.running:
            self.cancel(job.key)
        for thread in self._threads.values():
            thread.join()

    def _announce(self) -> None:
        self.changed.emit()
        self.started_or_ended.emit()

    def _run(self, job: Job, work: Callable[[Progress], object]) -> None:
        reported = 0.0

        def progress(share: float, text: str) -> None:
            nonlocal reported
            if job.stop.is_set():
                raise CancelledError
            job.share, job.text = share, text
            if time.monotonic() - reported > _REPORT_EVERY_S and not job.quiet:
                reported = time.monotonic()
                self._advanced.emit()

        try:
            job.result = work(progress)
            self._ended.emit(job, None)
        except Exception as error:
            self._ended.emit(job, error)

    def _deliver(self, job: Job, error: Exception | None) -> None:
        self._threads.pop(job).join()
        if job.stop.is_set():
            return
        del self._current[job.key]
        try:
            if error is None:
                job.done(job.result)
            elif isinstance(error, EEGReviewError) and job.failed:
                job.failed(error)
            else:
                if job.cancelled:
                    job.cancelled()
                raise error
        except CancelledError:
            pass
        except EEGReviewError as refusal:
            self.refused.emit(job.title, str(refusal))
        finally:
            self._announce()
