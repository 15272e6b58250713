"""What a channel is, and how a file's labels resolve to electrodes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from eegreview.recording.electrodes import standard_electrode

Kind = Literal["eeg", "ecg", "eog", "emg", "other"]
MICROVOLT = "µV"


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


_KIND_PATTERNS: tuple[tuple[Kind, str], ...] = (
    ("ecg", r"E[CK]G"),
    ("eog", r"EOG|^[LR]OC\b|^PG[12]\b|^[LR][OI]\d?$"),
    ("emg", r"EMG|CHIN"),
    (
        "other",
        r"^\W*$|^\$|^(DC|X|AUX|MISC|EXG|ERG|GSR|STI|MK|HR|PR|BP|E|VNS)\W*\d*$|^\d+$|RESP|S[AP]O2|CO2|TEMP|PULS|PLET"
        r"|PHOT|TRIG|STATUS|EVENT|MARK|STIM|FLOW|THOR|ABD|SNOR|BURST|SUPPR|\bIBI\b|^REF",
    ),
)
_TYPE_PREFIX = re.compile(r"^(?:S?EEG|ECOG|POL)[\s_:.-]*(?=\S)", re.IGNORECASE)
_COMMON_REFERENCE = re.compile(
    r"[\s_:-]+(REF\d*|LE|AVG?|AVE|AVERAGE|AR|CAR|G[12]|GND|COM|A1\s*[+/]?\s*A2|A12|M1\s*\+?\s*M2|CS\d?)$",
    re.IGNORECASE,
)
_CONTACT = re.compile(r"([A-Z]+)(\d+)")


def _bare(label: str) -> str:
    return _COMMON_REFERENCE.sub("", _TYPE_PREFIX.sub("", label.strip())).strip(" .")


def common_reference_of(label: str) -> str | None:
    """The common reference that a label names ("REF", "LE", "AVG"), if it names one."""
    match = _COMMON_REFERENCE.search(label.strip())
    return match.group(1).upper() if match else None


def describe_channel(label: str, rate_hz: float, unit: str = MICROVOLT) -> Channel:
    """Resolve one label, such as "EEG FP1-REF", "Fp1." or "T3-T5"."""
    bare = _bare(label)
    parts = re.split(r"\s*[-–:/_]\s*", bare)
    if len(parts) > 1 and re.fullmatch(r"\d", parts[-1]):
        parts.pop()  # other programs number repeated labels: "T8-P8-1"
    ends = [standard_electrode(_TYPE_PREFIX.sub("", end).strip(" .")) for end in parts]
    if len(ends) <= 2 and all(ends):
        reference = ends[1] if len(ends) == 2 else None
        return Channel(label, "-".join(map(str, ends)), "eeg", rate_hz, unit, ends[0], reference)
    for kind, pattern in _KIND_PATTERNS:
        if re.search(pattern, bare.upper()):
            words = bare.split()
            repeats_type = len(words) == 2 and words[1].upper().startswith(words[0].upper())
            return Channel(label, words[1] if repeats_type else bare or label, kind, rate_hz, unit)
    return Channel(label, bare, "eeg" if unit == MICROVOLT else "other", rate_hz, unit)


def describe_channels(
    labels: Sequence[str], rates_hz: Sequence[float], units: Sequence[str]
) -> tuple[Channel, ...]:
    """Resolve a file's labels together.

    "C3" among C1 ... C8 is a contact of a grid, depth electrode or numbered cap, not the scalp's C3.
    """
    channels = [describe_channel(*fields) for fields in zip(labels, rates_hz, units, strict=True)]
    series = {
        match.group(1)
        for channel in channels
        if channel.kind == "eeg" and channel.electrode is None
        for match in _CONTACT.finditer(channel.name.upper())
    }

    def checked(channel: Channel) -> Channel:
        contact = _CONTACT.match(_bare(channel.label).upper())
        if channel.electrode and contact and contact.group(1) in series:
            return replace(channel, name=_bare(channel.label), electrode=None, reference=None)
        return channel

    return tuple(map(checked, channels))
