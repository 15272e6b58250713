"""BrainVision: a .vhdr header, .vmrk markers and .eeg samples."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from eegreview.recording.limits import MAX_CHANNELS, check_size, refuse_beyond
from eegreview.recording.recording import Annotation, Recording
from eegreview.recording.vendors.raw import Facts, RawRecording, integer_codings
from eegreview.recording.vendors.sets import companion, missing, sections, settings

_BITS = {"INT_16": 16, "INT_32": 32}


def _read_markers(path: Path, rate_hz: float, facts: Facts) -> None:
    """MNE drops markers outside the data, and the dates that tell how long each pause was."""
    facts.annotations = []
    for number, line in enumerate(sections(path).get("marker infos", [])):
        fields = [field.replace("\\1", ",") for field in line.partition("=")[2].split(",")] + [""] * 6
        kind, text, position, size, _, date = fields[:6]
        if not re.fullmatch(r"-?[0-9]{1,12}", position.strip()):
            facts.notices.append(f"Marker {number + 1} in {path.name} has no position and is left out.")
            continue
        sample, samples = int(position) - 1, int(size) if size.isdecimal() else 0
        if kind == "New Segment":
            with suppress(ValueError, OverflowError):
                moment = datetime.strptime(date.strip(), "%Y%m%d%H%M%S%f")
                facts.start = facts.start or moment - timedelta(seconds=max(0, sample) / rate_hz)
                facts.restarts.append((sample, (moment - facts.start).total_seconds()))
        if kind != "New Segment" or number:
            # A marker at one instant has a size of one sample, and keeps it.
            facts.annotations.append(Annotation(sample / rate_hz, samples / rate_hz, f"{kind}/{text}"))


def open_brainvision(path: Path) -> Recording:
    parts = sections(path)
    common = settings(parts.get("common infos", []))
    data = companion(path, ".eeg", common.get("datafile", "")) or companion(path, ".dat")
    if not data:
        raise missing(path, common.get("datafile") or f"{path.stem}.eeg", "samples")
    count, rate_hz = int(common["numberofchannels"]), 1e6 / float(common["samplinginterval"])
    refuse_beyond(path, "the number of channels", count, MAX_CHANNELS)
    check_size(path, [rate_hz], int(common.get("datapoints") or 0) / rate_hz)
    facts = Facts(path, [data], clock_step_s=0.1)
    if markers := companion(path, ".vmrk", common.get("markerfile", "")):
        facts.companions.append(markers)
        _read_markers(markers, rate_hz, facts)
    elif name := common.get("markerfile"):
        facts.notices.append(f"{name} is missing, so the marks, the start time and any pauses are unknown.")

    from mne.io import read_raw_brainvision

    overrides = {"data_fname": data.name, "marker_fname": False}
    raw = read_raw_brainvision(path, eog=(), overrides=overrides, verbose="error")
    described = settings(parts["channel infos"])
    rows = [[*described[f"ch{number + 1}"].split(","), "", "", ""] for number in range(count)]
    facts.labels = [row[0].replace("\\1", ",") for row in rows]
    facts.units = [row[3] or "µV" for row in rows]
    facts.gains = [1 / channel["range"] for channel in raw.info["chs"]]
    if bits := _BITS.get(settings(parts.get("binary infos", [])).get("binaryformat", "")):
        facts.codings = integer_codings(raw, bits, facts.gains)
    return RawRecording(raw, facts)
