"""Each kind of fault that real EDF files have, and the right value for it."""

import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegreview.base.errors import EEGReviewError
from eegreview.recording.edf import annotations
from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Annotation, Patient
from tests.raw_edf import RATE, STEP_UV, edf_bytes, samples_of, stamp, stored, write_raw_edf

TRUE_UV = stored(0, 4 * RATE) * STEP_UV


@pytest.fixture
def opened(tmp_path):
    return lambda *args, **kwargs: open_recording(write_raw_edf(tmp_path, *args, **kwargs))


def notices(recording):
    return " ".join(recording.notices)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("lengths", [(32, 5, 32), (9000, 1, 9000), (3, 30_000, 3)])
def test_any_window_of_any_channels_holds_the_stored_values(opened, size, lengths):
    count = 3000 if max(lengths) < 100 else 4
    signals = [{"label": f"Ch{n}", "samples": length} for n, length in enumerate(lengths)]
    recording = opened(signals, count, size=size)
    assert [channel.rate_hz for channel in recording.channels] == list(lengths)
    total = count * lengths[0]
    truth = np.array([stored(2, total), stored(0, total), stored(2, total)]) * STEP_UV
    windows = np.sort(np.random.default_rng(0).integers(0, total + 1, (12, 2)))
    for first, last in [(0, total), (5, 5), (total - 1, total), *windows]:
        np.testing.assert_allclose(recording.read_samples(0, first, last, [2, 0, 2]), truth[:, first:last])
    np.testing.assert_allclose(samples_of(recording, 1), stored(1, count * lengths[1]) * STEP_UV)


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        (["uV", "UV", "uv", " uV", "[uV]", "µV", "μV", "ΜV", "microV", "uVolt", "мкВ", b"uV\0\0junk"], 1),
        (["µV".encode(code) for code in ("latin-1", "cp437")], 1),
        (["μV".encode(code) for code in ("shift_jis", "gbk", "euc_kr", "big5")], 1),
        (["µV".encode().decode("latin-1"), "?V", "\ufffdV"], 1),
        (["mV", "MV", "mv", "milliV", "mVolt"], 1e3),
        (["V", "v", "Volt", "VOLTS"], 1e6),
        (["nV", "NV"], 1e-3),
    ],
)
def test_units_in_any_spelling(opened, units, factor):
    for unit in units:
        recording = opened([{"label": "Cz", "unit": unit}])
        assert (recording.channels[0].unit, recording.notices) == ("µV", ()), unit
        np.testing.assert_allclose(samples_of(recording), TRUE_UV * factor, atol=1e-6 * factor)


@pytest.mark.parametrize("unit", ["", "a.u.", "counts"])
def test_an_unknown_unit_on_eeg_is_microvolts_with_a_notice(opened, unit):
    recording = opened(
        [{"label": "Cz", "unit": unit}, {"label": "O2", "unit": "%"}, {"label": "Resp", "unit": unit}]
    )
    assert [(c.kind, c.unit) for c in recording.channels] == [("eeg", "µV"), ("other", "%"), ("other", unit)]
    assert "for Cz; µV is assumed" in notices(recording)
    np.testing.assert_allclose(samples_of(recording), TRUE_UV)


@pytest.mark.parametrize(
    "low",
    ["-1000,0", "   -1000", "-1e3", "-1.0E+03", "- 1000", b"-1000\0\0\0", "-1,000.0", "-0001000", "−1000"],
)
def test_numbers_in_any_form(opened, low):
    recording = opened([{"label": "Cz", "pmin": low, "dmax": "+2000.0"}], record_s="0,5", records=" 4.0")
    assert (recording.channels[0].rate_hz, recording.duration_s, recording.notices) == (2 * RATE, 2, ())
    np.testing.assert_allclose(samples_of(recording), TRUE_UV)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"date": "02/03/21", "time": "10:20:30"}, "2021-03-02 10:20:30"),
        ({"date": " 2. 3.21", "time": "9-5-7"}, "2021-03-02 09:05:07"),
        ({"date": "020321", "time": "102030"}, "2021-03-02 10:20:30"),
        ({"date": "2.3.2021", "time": "10:20"}, "2021-03-02 10:20:00"),
        ({"date": "31.12.84"}, "2084-12-31 10:20:30"),
        ({"date": "31.12.85"}, "1985-12-31 10:20:30"),
        ({"date": "02.03.yy", "recording": "Startdate 02-MAR-2090 X X X"}, "2090-03-02 10:20:30"),
        ({"date": "02.03.80", "recording": "Startdate 02-Mar-1980 X X X"}, "1980-03-02 10:20:30"),
        ({"date": "01.01.85", "time": "00.00.00", "recording": "Startdate X X X X"}, None),
    ],
)
def test_starts(opened, fields, start):
    recording = opened(**fields)
    assert (recording.start, recording.notices) == (start and datetime.fromisoformat(start), ())


@pytest.mark.parametrize(
    ("fields", "day", "words"),
    [
        ({"date": "31.02.21"}, None, "start date"),
        ({"time": "25.00.00"}, None, "start time"),
        ({"date": "03/25/21"}, 25, "month first"),
        ({"recording": "Startdate 08-JUN-2023 X X X"}, 8, "two different"),
    ],
)
def test_doubtful_starts_get_a_notice(opened, fields, day, words):
    recording = opened(**fields)
    assert (recording.start and recording.start.day) == day
    assert words in notices(recording)


@pytest.mark.parametrize("code", ["utf-8", "latin-1"])
def test_header_text_in_other_encodings(opened, code):
    recording = opened(patient="MCH-7 F 02-MAY-1951 Müller_Zoë".encode(code))
    assert recording.patient == Patient("MCH-7", "Müller Zoë", "F", "1951-05-02")
    assert opened(patient="0 X X No_Name").patient == Patient()


@pytest.mark.parametrize("gap_s", [0.02, 0.5, 30, 100 * 86400])
def test_gaps_of_any_length(opened, gap_s):
    lists = [stamp(0), stamp(1), stamp(2 + gap_s) + f"+{2.5 + gap_s}\x14a\x14".encode(), stamp(3 + gap_s)]
    recording = opened(lists=lists, reserved="EDF+D")
    np.testing.assert_allclose(recording.segments, [(0, 2), (2 + gap_s, 4 + gap_s)], atol=1e-8)
    np.testing.assert_allclose(samples_of(recording, segment=1), TRUE_UV[2 * RATE :])
    assert recording.annotations[0].onset_s == pytest.approx(2.5 + gap_s)
    assert recording.notices == ()


def test_gaps_are_found_anywhere_in_a_long_file_and_marks_only_when_asked(opened, monkeypatch):
    gaps = [1, 511, 512, 513, 2047, 4999]
    lists = [stamp(record + 10 * np.searchsorted(gaps, record, "right")) for record in range(5000)]
    lists[4000] += b"+7\x14late\x14"
    monkeypatch.setattr(annotations, "parse_lists", None)
    recording = opened([{"label": "Cz", "samples": 2}], lists=lists, reserved="EDF+D")
    monkeypatch.undo()
    assert [segment.start_s for segment in recording.segments] == [0, 11, 531, 542, 553, 2097, 5059]
    assert list(recording.annotations) == [Annotation(7, 0, "late")]


def test_rounded_time_stamps_make_no_gaps(opened):
    lists = [stamp(round(record / 3, 3)) for record in range(30)]
    recording = opened([{"label": "Cz", "samples": 2000}], lists=lists, reserved="EDF+D", record_s="0.333333")
    assert (len(recording.segments), recording.notices) == (1, ())


@pytest.mark.parametrize(
    ("times", "flag", "segments", "words"),
    [
        ((0, 1, 12, 13), "EDF+C", 2, "calls itself continuous"),
        ((0, 0, 0, 0), "EDF+C", 1, "overlap or drift"),
        ((0, 1, 0.5, 1.5), "EDF+D", 1, "overlap or drift"),
        ((0, 1, None, None), "EDF+D", 1, "carry no time"),
    ],
)
def test_time_stamps_that_contradict_the_header(opened, times, flag, segments, words):
    recording = opened(lists=[b"" if time is None else stamp(time) for time in times], reserved=flag)
    assert len(recording.segments) == segments
    assert words in notices(recording)


def test_a_start_within_a_second_moves_the_clock_and_the_marks(opened):
    recording = opened(lists=[stamp(0.25) + b"+1.75\x152\x14a\x14", stamp(1.25)])
    assert recording.start == datetime(2021, 3, 2, 10, 20, 30, 250_000)
    assert (recording.segments, recording.annotations) == (((0, 2),), (Annotation(1.5, 2, "a"),))


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (b"+0\x14\x14+1.5\x14a\x14+2\x153\x14b\x14", [(1.5, 0, "a"), (2, 3, "b")]),
        (b"+0\x14\x14first\x14\0+1\x14a\x14b\x14", [(0, 0, "first"), (1, 0, "a"), (1, 0, "b")]),
        (b"+0\x14\x14\0+1\x14+2\x14", [(1, 0, "+2")]),
        (b"+0\x14\x14\0\0\0+1,5\x150,25\x14a", [(1.5, 0.25, "a")]),
        (b"+0\x14\x14\0+99\x14after\x14\0-2\x14before\x14", [(-2, 0, "before"), (99, 0, "after")]),
        (b"+0\x14\x14\0+1\x14caf\xe9\x14\0+2\x14caf\xc3\xa9\x14", [(1, 0, "café"), (2, 0, "café")]),
        (b"+0\x14\x14\0+1\x14a@@Fp1\x14\0+1\x14a@@Fp2\x14", [(1, 0, "a", ("Fp1", "Fp2"))]),
        (b"+0\x14\x14\0oops\x14kept\x14", [(0, 0, "kept (time unreadable)")]),
    ],
)
def test_annotation_lists(opened, raw, expected):
    assert opened(lists=[raw, stamp(1)]).annotations == tuple(Annotation(*fields) for fields in expected)


@pytest.mark.parametrize(
    ("fields", "change", "seconds", "words"),
    [
        ({}, -100, 3, "cut short"),
        ({"records": -1}, 0, 4, "does not give the length"),
        ({"records": ""}, -1, 3, "does not give the length"),
        ({}, 1, 4, "longer than its header"),
        ({}, 5000, 4, "longer than its header"),
        ({"records": 2}, 0, 4, "All of it is shown"),
    ],
)
def test_files_shorter_or_longer_than_their_header(tmp_path, fields, change, seconds, words):
    raw = edf_bytes(lists=[stamp(second) for second in range(4)], **fields)
    (tmp_path / "a.edf").write_bytes(raw.ljust(len(raw) + change, b"\0")[: len(raw) + change])
    recording = open_recording(tmp_path / "a.edf")
    np.testing.assert_allclose(samples_of(recording), TRUE_UV[: seconds * RATE])
    assert words in notices(recording)


def test_a_wrong_header_size_is_recomputed(opened):
    np.testing.assert_allclose(samples_of(opened(header_bytes=256)), TRUE_UV)


@pytest.mark.parametrize(
    ("ends", "sign"),
    [((1000, -1000, -2000, 2000), -1), ((-1000, 1000, 2000, -2000), -1), ((1000, -1000, 2000, -2000), 1)],
)
def test_inverted_ranges_keep_their_sign(opened, ends, sign):
    recording = opened([{"label": "Cz", **dict(zip(("pmin", "pmax", "dmin", "dmax"), ends, strict=True))}])
    np.testing.assert_allclose(samples_of(recording), sign * TRUE_UV, atol=1e-9)


def test_dummy_duplicate_empty_and_unscaled_channels(opened):
    empty = {"pmin": 0, "pmax": 0, "dmin": 0, "dmax": 0}
    recording = opened(
        [
            {"label": "C3"},
            {"label": "--"} | empty,
            {"label": "C3"},
            {"label": "Pz", "samples": 0},
            {"label": "O1"} | empty,
        ]
    )
    assert [(c.label, c.dummy, c.bad) for c in recording.channels] == [
        ("C3", False, False), ("--", True, True), ("C3", False, False), ("O1", False, True),
    ]  # fmt: skip
    np.testing.assert_allclose(samples_of(recording, 2), stored(2, 4 * RATE) * STEP_UV)
    for words in ("labelled C3", "no usable range for O1", "no samples: Pz"):
        assert words in notices(recording)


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


def test_a_file_that_vanishes_shrinks_or_changes_gives_an_error(tmp_path):
    path = write_raw_edf(tmp_path)
    raw = path.read_bytes()
    for content, words in (
        (raw[:-300], "changed"),
        (raw[:-1] + b"x", "changed"),
        (raw[::-1] * 2, "changed"),
        (None, "moved"),
    ):
        path.write_bytes(raw)
        os.utime(path, (1e9, 1e9))
        recording = open_recording(path)
        path.write_bytes(content) if content else path.unlink()
        with pytest.raises(EEGReviewError, match=words):
            samples_of(recording)


def test_a_file_that_is_still_being_recorded_stays_readable(tmp_path):
    recording = open_recording(write_raw_edf(tmp_path, records=-1))
    write_raw_edf(tmp_path, count=9, records=-1)
    np.testing.assert_allclose(samples_of(recording), TRUE_UV)


def test_threads_do_not_disturb_each_other(opened):
    recording, truth = opened(count=400), stored(1, 400 * RATE) * STEP_UV
    with ThreadPoolExecutor(6) as pool:
        windows = list(
            pool.map(lambda first: recording.read_samples(0, first, first + 50, [1])[0], range(0, 12000, 50))
        )
    np.testing.assert_allclose(np.concatenate(windows), truth[:12000])


def test_marks_are_read_where_there_is_no_pread(opened, monkeypatch):
    monkeypatch.delattr(os, "pread", raising=False)
    assert opened(lists=[stamp(0), stamp(1) + b"+1\x14a\x14"]).annotations == (Annotation(1, 0, "a"),)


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
