"""What a channel is, and how a file's labels resolve to electrodes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from eegreview.base.errors import EEGReviewError
from eegreview.recording.electrodes import standard_electrode

Kind = Literal["eeg", "ecg", "eog", "emg", "other"]
MICROVOLT = "µV"


def digital_range(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1


@dataclass(frozen=True)
class Coding:
    """How a file stores a channel: `digital` integers map linearly onto `physical`, in the channel's unit."""

    digital: tuple[int, int]
    physical: tuple[float, float]
    bits: int = 16
    unit_factor: float = 1.0
    """The channel's units in one of the file's: 1000 where the file says mV."""
    transducer: str = ""
    prefiltering: str = ""

    @property
    def step(self) -> float:
        """The value of one digital unit; negative for an inverted range."""
        return (self.physical[1] - self.physical[0]) / (self.digital[1] - self.digital[0])

    @property
    def zero(self) -> float:
        """The value of digital 0."""
        return self.physical[0] - self.digital[0] * self.step


@dataclass(frozen=True)
class Channel:
    """One stored signal. A scalp channel holds `electrode` minus `reference`.

    `reference` is None for the recording's common reference. An EEG channel with no `electrode`
    (intracranial, or an unknown label) has no place on the scalp.
    """

    label: str
    name: str
    kind: Kind
    rate_hz: float
    unit: str = MICROVOLT
    electrode: str | None = None
    reference: str | None = None
    bad: bool = False
    dummy: bool = False
    """A placeholder between chains, such as CHB-MIT's "-". It holds no signal and is not shown."""
    coding: Coding | None = field(default=None, compare=False, repr=False)


_KIND_PATTERNS: tuple[tuple[Kind, str], ...] = (
    ("ecg", r"E[CK]G"),
    ("eog", r"EOG|^[LR]OC\b|^PG[12]\b|^[LR][OI]\d?$|^[LR][UL][CE]$|^E[12]\W+[AM][12]$"),
    ("emg", r"EMG|CHIN"),
    (
        "other",
        r"^\W*$|^\$|^(DC|X|AUX|MISC|EXG|ERG|GSR|STI|MK|HR|PR|BP|BN|NR|VNS|MEG|PHO|PAT|TECH|ACC|CQ)\W*\d*$|^E$|RESP"
        r"|S[AP]O2|CO2|OSAT|TEMP|PULS|PLET|PHOT|TRIG|STATUS|EVENT|MARK|STIM|FLOW|THOR|CHEST|ABD|SNOR|BURST"
        r"|SUPPR|\bIBI\b|^REF|GYRO|COUNTER|BATTERY|QUALITY|IMPED|^CQ_",
    ),
)
_TYPE_PREFIX = re.compile(r"^(?:S?EEG|ECOG|POL)[\s_:.-]*(?=\S)", re.IGNORECASE)
_INTRACRANIAL = re.compile(r"\s*(SEEG|ECOG)", re.IGNORECASE)
_COMMON_REFERENCE = re.compile(
    r"[\s_:–-]+(REF\d*|RF|LE|AVG?|AVE|AVERAGE|AVREF|AR|CAR|G[12]|GND|COM|ORG|AA|A1\s*[+/]?\s*A2|A12"
    r"|M1\s*\+?\s*M2|CS\d?)\.*$",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r"[\s–−:/_()-]+")
_CONTACT = re.compile(r"([A-Z]+)(\d+)")


def _bare(label: str) -> str:
    return _COMMON_REFERENCE.sub("", _TYPE_PREFIX.sub("", label.strip())).strip(" .")


def _ends(label: str) -> list[str]:
    """The words of a label that may each name an electrode."""
    words = [word for part in _SEPARATOR.split(_bare(label)) if (word := part.strip("."))]
    words = [word for word in words if word.upper() != "EEG"]
    if len(words) > 1 and re.fullmatch(r"\d", words[-1]) and standard_electrode(words[-2]):
        words.pop()  # other programs number repeated labels: "T8-P8-1"
    joined = (
        re.fullmatch(r"([A-Z]+(?:\d+|Z))([A-Z]+(?:\d+|Z))", words[0].upper()) if len(words) == 1 else None
    )
    return list(joined.groups()) if joined else words


def common_reference_of(label: str) -> str | None:
    """The common reference that a label names ("REF", "LE", "AVG"), if it names one."""
    match = _COMMON_REFERENCE.search(label.strip())
    return match.group(1).upper() if match else None


def describe_channel(label: str, rate_hz: float, unit: str = MICROVOLT) -> Channel:
    """Resolve one label, such as "EEG FP1-REF", "Fp1.", "T3-T5" or "C3A2"."""
    bare = _bare(label)
    if not re.search(r"\w", label):
        blank = not label.strip()
        return Channel(label, "unnamed" if blank else label, "other", rate_hz, unit, dummy=not blank)
    ends = [standard_electrode(end) for end in _ends(label)]
    if len(ends) in (1, 2) and all(ends) and unit == MICROVOLT and not _INTRACRANIAL.match(label):
        reference = ends[-1] if ends[-1] != ends[0] else None  # "T7/T3" is one electrode by both its names
        name = f"{ends[0]}-{reference}" if reference else str(ends[0])
        return Channel(label, name, "eeg", rate_hz, unit, ends[0], reference)
    for kind, pattern in _KIND_PATTERNS:
        if re.search(pattern, bare.upper()):
            words = bare.split()
            repeats_type = len(words) == 2 and words[1].upper().startswith(words[0].upper())
            return Channel(label, words[1] if repeats_type else bare or label, kind, rate_hz, unit)
    if bare.isdigit():
        is_eeg = unit == MICROVOLT and "EEG" in label.upper()
        return Channel(label, f"EEG {bare}" if is_eeg else bare, "eeg" if is_eeg else "other", rate_hz, unit)
    return Channel(label, bare, "eeg" if unit == MICROVOLT else "other", rate_hz, unit)


def _contact_series(channels: Sequence[Channel]) -> set[str]:
    """The letters that number the contacts of a grid, depth electrode or cap, such as C in C1 ... C8."""
    ends = {end.upper() for channel in channels if channel.kind == "eeg" for end in _ends(channel.label)}
    contacts = [match for end in ends if (match := _CONTACT.fullmatch(end))]
    off_scalp = Counter(match[1] for match in contacts if not standard_electrode(match[0]))
    numbered = {
        letters
        for letters in {match[1] for match in contacts}
        if f"{letters}Z" not in ends and all(f"{letters}{number}" in ends for number in (1, 2, 3, 4))
    }
    series = {letters for letters in numbered if off_scalp[letters] >= 2}
    # With no midline electrode at all, F1 ... F8 beside other contacts are contacts too.
    return numbered if series and not ends & {"FZ", "CZ", "PZ"} else series


def describe_channels(
    labels: Sequence[str], rates_hz: Sequence[float], units: Sequence[str]
) -> tuple[Channel, ...]:
    """Resolve a file's labels together.

    "C3" among C1 ... C8 is a contact, not the scalp's C3; an unknown name that many electrodes are measured
    against is the common reference.
    """
    channels = [describe_channel(*fields) for fields in zip(labels, rates_hz, units, strict=True)]
    series = _contact_series(channels)
    all_ends = [_ends(channel.label) for channel in channels]
    against = Counter(ends[1].upper() for ends in all_ends if len(ends) == 2 and standard_electrode(ends[0]))

    def checked(channel: Channel, ends: list[str]) -> Channel:
        if channel.kind != "eeg" or _INTRACRANIAL.match(channel.label):
            return channel
        if any((match := _CONTACT.fullmatch(end.upper())) and match[1] in series for end in ends):
            return replace(channel, name=_bare(channel.label), electrode=None, reference=None)
        shares_reference = not channel.electrode and len(ends) == 2 and against[ends[1].upper()] >= 4
        if shares_reference and (electrode := standard_electrode(ends[0])):
            return replace(channel, name=electrode, electrode=electrode)
        return channel

    return tuple(map(checked, channels, all_ends))


def assigned_channel(channel: Channel, name: str) -> Channel:
    """`channel` as the electrode, pair or kind of signal that the reader says it is."""
    found = describe_channel(name, channel.rate_hz, channel.unit)
    if channel.unit != MICROVOLT:
        raise EEGReviewError(f"“{channel.label}” is not a voltage, so it cannot be assigned to an electrode.")
    if found.dummy or (found.kind == "eeg" and not found.electrode):
        raise EEGReviewError(
            f"“{name}” is not an electrode of the 10-10 system, a pair of them, ECG, EOG, EMG or AUX."
        )
    return replace(found, label=channel.label)
