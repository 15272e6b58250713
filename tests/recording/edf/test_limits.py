"""Headers past the limits, and random damage: a recording or our own error."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegreview.base.errors import EEGReviewError
from eegreview.recording.edf import annotations
from eegreview.recording.opening import open_recording
from tests.raw_edf import edf_bytes, samples_of, stamp, write_raw_edf


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"records": 99_999_999}, "30 days"),
        ({"signal_count": 9999}, "limit of 1,024"),
        ({"signal_count": 900}, "ends before"),
        ({"signal_count": 0}, "number of signals"),
        ({"record_s": "1e-9"}, "32,768 Hz"),
        ({"record_s": 0}, "rate is unknown"),
        ({"record_s": "nan"}, "rate is unknown"),
        ({"lists": [stamp(0), stamp(10**10)], "reserved": "EDF+D"}, "with its gaps"),
        ({"signals": [{"label": "Cz", "samples": 30_000}] * 20, "count": 1, "records": 2_000_000}, "2.4 TB"),
    ],
)
def test_impossible_headers_are_refused_without_allocating(tmp_path, fields, words):
    path = write_raw_edf(tmp_path, **fields)
    tracemalloc.start()
    with pytest.raises(EEGReviewError, match=words) as refusal:
        open_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20
    assert str(path) in str(refusal.value)


def test_the_limits_themselves_open(opened):
    assert (
        len(opened([{"label": f"G{n}", "samples": 1} for n in range(1024)], lists=[stamp(0)]).channels)
        == 1024
    )
    assert opened([{"label": "Cz", "samples": 32_768}], 1).channels[0].rate_hz == 32_768
    assert opened([{"label": "Cz"}], 30, record_s=86400).duration_s == 30 * 86400


def test_too_many_marks_are_refused(opened, monkeypatch):
    monkeypatch.setattr(annotations, "MAX_MARKS", 3)
    with pytest.raises(EEGReviewError, match="number of marks"):
        opened(lists=[stamp(0) + b"+1\x14a\x14b\x14c\x14d\x14"])


VALID = edf_bytes(lists=[stamp(0) + b"+1\x152\x14sz\x14", stamp(1), stamp(5)], reserved="EDF+D")
FIELDS = [
    0,
    8,
    88,
    168,
    176,
    184,
    192,
    236,
    244,
    252,
    *range(544, 664, 8),
    904,
    912,
    920,
    1152,
    1158,
    1300,
    1446,
]
JUNK = st.binary(max_size=8) | st.sampled_from(
    [
        text.ljust(8).encode()
        for text in ("", "0", "-1", "1e99", "1e-99", "nan", "inf", "99999999", ".", "1e-7", "²")
    ]
)


@settings(max_examples=250)
@given(
    st.lists(st.tuples(st.sampled_from(FIELDS) | st.integers(0, len(VALID)), JUNK), max_size=4),
    st.integers(0, 3000),
)
def test_any_damage_gives_a_recording_or_our_error(tmp_path, damage, length):
    raw = bytearray(VALID)
    for place, junk in damage:
        raw[place : place + len(junk)] = junk
    (tmp_path / "a.edf").write_bytes(raw[: length or None] if length % 3 == 1 else raw)
    try:
        recording = open_recording(tmp_path / "a.edf")
    except EEGReviewError as error:
        assert "a.edf" in str(error)
        return
    assert np.all(np.diff(np.ravel(recording.segments)) >= 0)
    assert all(np.isfinite(a.onset_s + a.duration_s) for a in recording.annotations)
    for segment in range(len(recording.segments)):
        assert all(
            np.isfinite(samples_of(recording, index, segment)).all()
            for index in range(len(recording.channels))
        )
