"""Persyst: a .lay layout and .dat samples."""

import io
from contextlib import redirect_stdout
from pathlib import Path

from eegreview.base.errors import EEGReviewError
from eegreview.recording.edf.identification import known_text
from eegreview.recording.limits import MAX_CHANNELS, check_size, refuse_beyond
from eegreview.recording.recording import Annotation, Patient, Recording
from eegreview.recording.vendors.raw import Facts, RawRecording, integer_codings
from eegreview.recording.vendors.sets import beside, missing, sections, settings


def _patient(about: dict[str, str]) -> Patient:
    name = about.get("fullname") or " ".join(filter(None, (about.get("first"), about.get("last"))))
    sex = about.get("sex", "")[:1].upper()
    return Patient(known_text(about.get("id", "")), known_text(name), sex if sex in ("M", "F") else "")


def open_persyst(path: Path) -> Recording:
    parts = sections(path)
    about = settings(parts.get("fileinfo", []))
    data = beside(path, about["file"])
    if not data:
        raise missing(path, about["file"], "samples")
    if about.get("filetype", "interleaved").lower() != "interleaved" or int(about.get("headerlength") or 0):
        raise EEGReviewError(
            f"{path}: this Persyst layout describes another vendor's file ({data.name}). Open that file, or "
            "export the recording as EDF+."
        )
    refuse_beyond(path, "the number of channels", int(about["waveformcount"]), MAX_CHANNELS)
    check_size(path, [float(about["samplingrate"])], 0)

    from mne.io import read_raw_persyst

    with redirect_stdout(io.StringIO()):  # MNE prints about birth dates
        raw = read_raw_persyst(path, verbose="error")
    numbered = [line.rpartition("=") for line in parts["channelmap"]]
    comments = [line.split(",", 4) for line in parts.get("comments", [])]
    times = [
        (int(sample), float(time_s)) for sample, time_s in settings(parts.get("sampletimes", [])).items()
    ]
    origin_s = times[0][1] - times[0][0] / raw.info["sfreq"] if times else 0.0
    facts = Facts(
        path,
        [data],
        labels=[label.strip() for label, _, number in sorted(numbered, key=lambda entry: int(entry[2]))],
        codings=integer_codings(raw, 32 if about["datatype"] == "7" else 16, [1.0] * len(numbered)),
        patient=_patient(settings(parts.get("patient", []))),
        annotations=[Annotation(float(fields[0]), float(fields[1]), fields[4]) for fields in comments],
        restarts=[(sample, time_s - origin_s) for sample, time_s in times],
        clock_step_s=0.1,
    )
    return RawRecording(raw, facts)
