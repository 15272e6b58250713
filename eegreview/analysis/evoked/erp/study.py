"""A group's averages on one set of channels and one clock. Whatever had to be aligned is named."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegreview.analysis.evoked.erp.averages import Average, same_condition
from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress
from eegreview.recording.electrodes import positions, standard_electrode

LEAST_SUBJECTS = 3
_HIGHEST_RATE_HZ = 256.0
_MOST_INTERPOLATED = 1 / 3
_ODD_SIZE = 30.0  # times the group's median, or that much less


@dataclass(frozen=True)
class Subject:
    name: str
    group: str
    averages: Sequence[Average]


@dataclass(frozen=True)
class Study:
    subjects: tuple[str, ...]
    groups: tuple[str, ...]
    """Each subject's group; empty if unknown."""
    conditions: tuple[str, ...]
    channels: tuple[str, ...]
    times_s: Array
    waves: Array
    """Subjects × conditions × channels × times, in µV."""
    differences: bool = False
    """Whether every condition is itself a difference wave."""
    notices: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def rate_hz(self) -> float:
        return float((len(self.times_s) - 1) / (self.times_s[-1] - self.times_s[0]))

    @property
    def compared_groups(self) -> dict[str, Array]:
        """A mask of subjects for each group that is large enough to test, if at least two are."""
        sizes = Counter(filter(None, self.groups))
        names = sorted(name for name, size in sizes.items() if size >= LEAST_SUBJECTS)
        return {name: np.array(self.groups) == name for name in names} if len(names) > 1 else {}

    @property
    def contrast(self) -> Array:
        """Subjects × channels × times: the second condition minus the first, or the only one."""
        return self.waves[:, 1] - self.waves[:, 0] if len(self.conditions) == 2 else self.waves[:, 0]

    def entries(self, separate: bool) -> Array:
        """The waves of the tensor's subject mode: the contrasts, or (`separate`) every condition's own."""
        return self.waves.reshape(-1, *self.waves.shape[2:]) if separate else self.contrast

    @property
    def contrast_name(self) -> str:
        names = [f"({name})" if self.differences else name for name in reversed(self.conditions)]
        return " minus ".join(names) if len(names) == 2 else self.conditions[0]


def terms_of(condition: str, labels: Collection[str]) -> tuple[str, ...]:
    """The condition itself, or the two halves of a difference wave such as "deviant-standard"."""

    def known(name: str) -> bool:
        return any(same_condition(label, name) for label in labels)

    halves = [(condition[:at], condition[at + 1 :]) for at, sign in enumerate(condition) if sign == "-"]
    for terms in [(condition,), *halves]:
        if all(map(known, terms)):
            return terms
    offered = ", ".join(sorted(labels)[:20]) or "none"
    raise EEGReviewError(f"No file has the condition {condition!r}. Those found: {offered}.")


def _listed(names: Collection[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _common_channels(subjects: Sequence[Subject], notices: list[str]) -> tuple[str, ...]:
    """Those of at least half the subjects; one off the scalp cannot be interpolated, so all must have it."""
    held = [set.intersection(*(set(each.channels) for each in subject.averages)) for subject in subjects]
    seen = dict.fromkeys(name for subject in subjects for each in subject.averages for name in each.channels)
    counts = {name: sum(name in names for names in held) for name in seen}
    needed = {name: len(held) / 2 + 0.1 if standard_electrode(name) else len(held) for name in seen}
    common = tuple(name for name in seen if counts[name] >= needed[name])
    if not common:
        raise EEGReviewError("The subjects have no EEG channel in common.")
    for name in [name for name in seen if name not in common]:
        having = counts[name] * 2 <= len(held)
        named = [
            subject.name for subject, names in zip(subjects, held, strict=True) if (name in names) == having
        ]
        notices.append(
            f"Channel {name} is not used: it is {'only' if having else 'missing'} in {_listed(named)}."
        )
    return common


def _common_times(subjects: Sequence[Subject], notices: list[str]) -> Array:
    clocks = [
        (
            subject.name,
            round(each.times_s[0], 3),
            round(each.times_s[-1], 3),
            round(1 / np.diff(each.times_s).mean(), 2),
        )
        for subject in subjects
        for each in subject.averages
    ]
    start_s, stop_s = max(clock[1] for clock in clocks), min(clock[2] for clock in clocks)
    rate_hz = min(_HIGHEST_RATE_HZ, *(clock[3] for clock in clocks))
    usual = Counter(clock[1:] for clock in clocks).most_common(1)[0][0]
    odd = [
        f"{name} ({first:g} to {last:g} s at {rate:g} Hz)"
        for name, first, last, rate in clocks
        if (first, last, rate) != usual
    ]
    if (stop_s - start_s) * rate_hz < 16:
        raise EEGReviewError(f"The averages share too little time to analyse. {_listed(odd)}".strip())
    if odd:
        notices.append(
            f"All averages were put on {start_s:g} to {stop_s:g} s at {rate_hz:g} "
            f"Hz, since these differ: {_listed(odd)}."
        )
    if start_s > 0:
        notices.append("Some averages start after the stimulus, and their baseline was left as it is.")
    return np.arange(np.ceil(start_s * rate_hz), np.floor(stop_s * rate_hz) + 1) / rate_hz


def _interpolated(average: Average, missing: Sequence[str]) -> Array:
    """The missing electrodes, by MNE's spherical splines."""
    import mne

    rows = [row for row, name in enumerate(average.channels) if standard_electrode(name)]
    names = [*(average.channels[row] for row in rows), *missing]
    info = mne.create_info(names, 1.0, "eeg")
    info.set_montage(
        mne.channels.make_dig_montage(
            dict(zip(names, 0.095 * positions(names), strict=True)), coord_frame="head"
        )
    )
    info["bads"] = list(missing)
    evoked = mne.EvokedArray(np.pad(average.data[rows], [(0, len(missing)), (0, 0)]), info, verbose="error")
    return evoked.interpolate_bads(origin=(0.0, 0.0, 0.0), verbose="error").data[len(rows) :]


def _wave(subject: Subject, term: str, channels: Sequence[str], times_s: Array) -> Array:
    """A condition on the common channels and times; several files are weighted by their trials."""
    from scipy.interpolate import CubicSpline

    averages = [each for each in subject.averages if same_condition(each.condition, term)]
    waves = []
    for average in averages:
        missing = [name for name in channels if name not in average.channels]
        data = np.vstack([average.data, _interpolated(average, missing)]) if missing else average.data
        rows = [[*average.channels, *missing].index(name) for name in channels]
        waves.append(CubicSpline(average.times_s, data[rows], axis=1)(times_s))
    return np.average(waves, axis=0, weights=[max(1, each.trials) for each in averages])


def _with_all_terms(subjects: Sequence[Subject], terms: Sequence[str], notices: list[str]) -> list[Subject]:
    complete = []
    for subject in subjects:
        used = [
            each for each in subject.averages if any(same_condition(each.condition, term) for term in terms)
        ]
        if lacking := [
            term for term in terms if not any(same_condition(each.condition, term) for each in used)
        ]:
            notices.append(f"{subject.name} is left out: no average for {_listed(lacking)}.")
        else:
            complete.append(Subject(subject.name, subject.group, used))
    return complete


def _with_enough_channels(
    subjects: Sequence[Subject], channels: Sequence[str], notices: list[str]
) -> list[Subject]:
    enough = []
    for subject in subjects:
        missing = [name for name in channels if any(name not in each.channels for each in subject.averages)]
        placed = sum(map(bool, map(standard_electrode, channels)))
        if len(missing) > _MOST_INTERPOLATED * placed:
            notices.append(
                f"{subject.name} is left out: too many channels are missing or bad ({_listed(missing)})."
            )
            continue
        if missing:
            notices.append(f"{subject.name}: {_listed(missing)} interpolated from the other electrodes.")
        enough.append(subject)
    return enough


def _require_enough(subjects: Sequence[Subject], notices: Sequence[str]) -> None:
    if len(subjects) < LEAST_SUBJECTS:
        need = f"A group analysis needs at least {LEAST_SUBJECTS} subjects, and {len(subjects)} can be used."
        raise EEGReviewError(" ".join([need, *notices]))


def _doubts(subjects: Sequence[Subject], waves: Array) -> list[str]:
    """What is used as it is, but may mislead."""
    doubts = []
    sizes = waves.std(axis=(1, 2, 3))
    odd = (sizes > _ODD_SIZE * np.median(sizes)) | (sizes < np.median(sizes) / _ODD_SIZE)
    if odd.any():
        names = [subject.name for subject, is_odd in zip(subjects, odd, strict=True) if is_odd]
        doubts.append(f"Amplitudes are far from the group's in {_listed(names)}; check their unit.")
    references = [(subject.name, each.reference) for subject in subjects for each in subject.averages]
    usual = Counter(reference for _, reference in references).most_common(1)[0][0]
    if others := [name for name, reference in references if reference != usual]:
        doubts.append(f"The reference is not the group's ({usual}) in {_listed(others)}.")
    members = Counter(subject.group for subject in subjects)
    untested = [each.name for each in subjects if not each.group or members[each.group] < LEAST_SUBJECTS]
    if untested and any(members):
        doubts.append(
            f"In no group of {LEAST_SUBJECTS} or more, so not in the test "
            f"between groups: {_listed(untested)}."
        )
    return doubts


def align_subjects(
    subjects: Sequence[Subject],
    conditions: Sequence[str],
    terms: Sequence[tuple[str, ...]],
    notices: Sequence[str] = (),
    progress: Progress = no_progress,
) -> Study:
    """The study of one or two `conditions`, each made of its `terms` (see `terms_of`)."""
    said = list(notices)
    subjects = _with_all_terms(subjects, [term for each in terms for term in each], said)
    _require_enough(subjects, said)
    channels = _common_channels(subjects, said)
    subjects = _with_enough_channels(subjects, channels, said)
    _require_enough(subjects, said)
    times_s = _common_times(subjects, said)
    waves = np.zeros((len(subjects), len(conditions), len(channels), len(times_s)))
    for row, subject in enumerate(subjects):
        progress(row / len(subjects), "Aligning subjects")
        for column, each in enumerate(terms):
            for sign, term in zip((1, -1), each, strict=False):
                waves[row, column] += sign * _wave(subject, term, channels, times_s)
    return Study(
        subjects=tuple(subject.name for subject in subjects),
        groups=tuple(subject.group for subject in subjects),
        conditions=tuple(conditions),
        channels=channels,
        times_s=times_s,
        waves=waves,
        differences=all(len(each) == 2 for each in terms),
        notices=(*said, *_doubts(subjects, waves)),
    )
