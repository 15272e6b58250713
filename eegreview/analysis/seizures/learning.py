"""A model of one patient from what a reader has marked, with a check on seizures left out in turn."""

from collections.abc import Sequence
from dataclasses import replace

from eegreview.analysis.seizures.detector import Detector
from eegreview.analysis.seizures.evaluation import seizures_left_out, tested
from eegreview.analysis.seizures.examples import Marked, in_cases
from eegreview.analysis.seizures.models import load_detector, method_named
from eegreview.analysis.seizures.scoring import Tally
from eegreview.analysis.seizures.training import fitted, general_model, measured, with_card
from eegreview.base.progress import Progress, no_progress, part
from eegreview.recording.recording import Span

_MOST_FOLDS = 4
_CHECKED_S = 3600


def _near_seizure(case: Marked, reach_s: float) -> Marked:
    """The case cut down to `reach_s` on each side of its seizure, or of its beginning if it has none."""
    centre = case.seizures[0] if case.seizures else Span(case.known[0].start_s, case.known[0].start_s)
    known = (Span(max(a, centre.start_s - reach_s), min(b, centre.stop_s + reach_s)) for a, b in case.known)
    return replace(case, known=tuple(span for span in known if span.duration_s > 0))


def _counts(tally: Tally) -> dict[str, int]:
    counts = {"seizures": tally.seizures, "found": tally.found, "false_alarms": tally.false_alarms}
    return {**counts, "seconds": int(tally.seconds.sum())}


def learn_patient(
    recordings: Sequence[Marked], method: str, name: str, progress: Progress = no_progress
) -> Detector:
    """Where there are two seizures or more, the card's "left_out" and "bundled" count what each model finds.

    The check takes about an hour of the known EEG around the seizures, so that it lasts seconds.
    """
    kind = method_named(method)
    cases = [case for case in in_cases(recordings) if case.known]
    excerpts = measured(kind, cases, False, part(progress, 0, 0.4))
    general = general_model(kind, False)
    detector = with_card(fitted(kind, excerpts, False, general, part(progress, 0.4, 0.5)), cases, False, name)
    checked = [_near_seizure(case, _CHECKED_S / 2 / len(cases)) for case in cases]
    check = seizures_left_out(
        checked,
        excerpts,
        lambda kept: fitted(kind, kept, False, general),
        _MOST_FOLDS,
        part(progress, 0.5, 0.9),
    )
    if check is None:
        return detector
    card = {**detector.card, "left_out": _counts(check)}
    bundled = tested(load_detector(), checked, part(progress, 0.9, 1))
    if (
        bundled.seconds.sum() == check.seconds.sum()
    ):  # else a fold could not be trained, and they are not alike
        card["bundled"] = _counts(bundled)
    return replace(detector, card=card)
