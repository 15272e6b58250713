"""Each kind of fault that real EDF headers have, and the right value for it."""

from datetime import datetime

import numpy as np
import pytest

from eegreview.recording.opening import open_recording
from eegreview.recording.recording import Patient
from tests.raw_edf import RATE, STEP_UV, TRUE_UV, edf_bytes, notices, samples_of, stamp, stored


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
