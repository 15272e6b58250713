"""The signals in which evoked responses are measured: one for each electrode."""

from collections.abc import Collection

from eegreview.base.errors import EEGReviewError
from eegreview.recording.derivations import Mixing, Wiring, mixing_of
from eegreview.recording.electrodes import EARS
from eegreview.recording.recording import Recording

AS_RECORDED = "as recorded"
AVERAGE = "average"


def good_eeg(recording: Recording) -> list[int]:
    indices = [index for index, each in enumerate(recording.channels) if each.kind == "eeg" and not each.bad]
    if not indices:
        raise EEGReviewError(f"{recording.title}: there is no good EEG channel to analyse.")
    return indices


def electrode_signals(
    recording: Recording, average: bool = False, skip: Collection[int] = ()
) -> tuple[Mixing, str]:
    """The good EEG channels but for `skip`, and the name of their reference.

    Referential channels stay as recorded unless `average` asks otherwise; bipolar ones always become
    potentials against their average. Channels off the scalp are used only if there are no others.
    """
    eeg = {index: recording.channels[index] for index in good_eeg(recording) if index not in skip}
    placed = {index: each for index, each in eeg.items() if each.electrode}
    wiring = Wiring(recording.channels, skip)
    bipolar = any(each.reference not in (None, *EARS) for each in placed.values())
    if (average or bipolar) and len(wiring.scalp) > 2:
        return wiring.potentials(), AVERAGE
    signals: dict[str, dict[int, float]] = {}
    for index, channel in (placed or eeg).items():
        name = channel.name if bipolar else channel.electrode or channel.name
        signals.setdefault(name, {index: 1.0})
    return mixing_of(signals), AS_RECORDED
