"""The status bar: the last message, running jobs with Cancel, and whether the review is saved."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from eegreview.gui.jobs import Job, Jobs
from eegreview.gui.widgets import ElidedLabel, button, label, tooltip

_MESSAGE_MS = 15000


class StatusBar(QStatusBar):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 6, 0)
        self.message = ElidedLabel()
        self.job_text = ElidedLabel("muted")
        self.job_text.setMaximumWidth(380)
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self._bar.setFixedSize(130, 12)
        self.cancel = button("Cancel", self.cancel_newest)
        self.cancel.setFixedHeight(20)
        self.place = label(role="muted")
        self.saved = label()
        self.message.setMinimumHeight(20)  # so that Cancel coming and going does not resize the page
        self.addPermanentWidget(self.message, 1)
        for widget in (self.job_text, self._bar, self.cancel, self.place, self.saved):
            self.addPermanentWidget(widget)
        self._fade = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._fade.timeout.connect(lambda: self.message.setText(""))
        jobs.changed.connect(self._show_jobs)
        self._show_jobs()

    def say(self, text: str) -> None:
        self.message.setText(text)
        self._fade.start()

    def set_saved(self, saved: bool | None) -> None:
        """None when no review is open."""
        self.saved.setText({True: "  ✓ Saved", False: "  ⚠ Last change not saved", None: ""}[saved])

    @property
    def shown_jobs(self) -> list[Job]:
        return [job for job in self._jobs.running if not job.quiet]

    def cancel_newest(self) -> None:
        for job in self.shown_jobs[-1:]:
            self._jobs.cancel(job.key)
            self.say(f"Cancelled: {job.title}")

    def _show_jobs(self) -> None:
        jobs = self.shown_jobs
        for widget in (self.job_text, self._bar, self.cancel):
            widget.setVisible(bool(jobs))
        if jobs:
            more = f" (+{len(jobs) - 1} more)" if len(jobs) > 1 else ""
            self.job_text.setText((jobs[-1].text or jobs[-1].title) + more)
            self.job_text.setToolTip(tooltip("\n".join(f"{job.title}: {job.share:.0%}" for job in jobs)))
            self._bar.setValue(round(1000 * jobs[-1].share))
