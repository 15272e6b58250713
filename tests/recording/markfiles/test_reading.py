import datetime as dt
import json
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegreview.base.errors import EEGReviewError
from eegreview.recording.markfiles import sheets
from eegreview.recording.markfiles.reading import marks_beside, read_marks
from eegreview.recording.opening import open_recording
from tests.making import array_recording
from tests.raw_edf import stamp, write_raw_edf

EVENING = dt.datetime(2021, 3, 2, 23, 50)
MARKS = [(300.5, 60, "crise généralisée"), (590, 20, "seizure"), (1234.25, 0, "spike")]
PLAIN = "onset,duration,label\n300.5,60,crise généralisée\n590,20,seizure\n1234.25,,spike\n"


def recording(name="night.edf", start=EVENING, seconds=3 * 3600):
    return array_recording(np.zeros((1, 0)), ["Cz"], segments=[(0, seconds)], start=start, path=Path(name))


@pytest.fixture
def read(tmp_path):
    def run(content, into=None, name="marks.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        run.warnings = []
        run.entries = read_marks(tmp_path / name, into or recording(), run.warnings.append)
        return [(entry.onset_s, entry.duration_s, entry.label) for entry in run.entries]

    return run


def table(header, *rows, separator=";"):
    labelled = [(*row.split("|"), mark[2]) for row, mark in zip(rows, MARKS, strict=True)]
    return "\n".join(separator.join(cells) for cells in [(*header.split("|"), "Event"), *labelled])


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(code)
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n,,,,\n")),
        *(PLAIN.replace(",", separator) for separator in ("\t", ";", "|", " , ")),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";").replace("1234.25", "1.234,25").replace("300.5", "300,5"),
        PLAIN.replace("1234.25", '"1,234.25"').replace("590", "５９０"),
        "Start\nNight of 2 March; ward 4\n\n"
        + PLAIN.replace("onset,duration,label", "ONSET,Duration (s),LABEL"),
        "# " + PLAIN + "# checked\nTotal,80,\n",
        PLAIN.replace("é", "e\u0301"),
        table("Start (ms)|Stop (ms)", "300500|360500", "590000|610000", "1234250|"),
        table("start_sample|duration", "76928|1 min", "151040|20 s", "315968|n/a"),
        table("Start time|End time", "23:55:00.5|23:56:00.5", "23:59:50|00:00:10", "0:10:34,25|"),
        table("Time|Length", "11:55:00.5 PM|1:00", "23.59.50|00:00:20", "12:10:34.25 am|0"),
        table("Elapsed|End", "5:00.5|6:00.5", "9:50|10:10", "00:20:34.25|"),
        table(
            "Onset|Duration", "2021-03-02T23:55:00.5|60", "02.03.2021 23:59:50|20", "3 Mar 2021 00:10:34.25|"
        ),
        table("Date|Beginn|Dauer", "3/2/21|23:55:00.5|60", "02/03/2021|23:59:50|20", "44258|00:10:34.25|"),
    ],
    ids=lambda content: "",
)
def test_the_same_marks_however_they_are_written(read, content):
    assert read(content) == MARKS
    assert read.warnings == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.encode("cp1252"), "Western European"),
        (PLAIN + ",,forgotten\n", "no onset"),
        (table("Onset|Duration", "0:05:00.5|60", "0:09:50|20", "0:20:34.25|"), "elapsed time"),
    ],
)
def test_assumptions_are_told(read, content, words):
    assert read(content, recording(start=EVENING.replace(hour=9))) == MARKS
    assert words in read.warnings[0]


@pytest.mark.parametrize(
    ("content", "into", "words"),
    [
        ("", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0 old", {}, "save it as xlsx"),
        (b"PK\x03\x04 broken", {}, "not a readable xlsx"),
        ("5,8,seizure\n", {}, "no header row"),
        ("onset,duration,label\n5,5,3,seizure\n", {}, "line 2 has 4 cells.*decimal commas"),
        ('onset,label\n"1,234",seizure\n', {}, "line 2.*thousands"),
        ("onset;label\n5,5;a\n1.234;b\n", {}, "line 3.*thousands"),
        ("onset,end,label\n5,3,seizure\n", {}, "line 2.*ends before"),
        ("onset,end,label\n23:58:00,23:57:00,seizure\n", {}, "ends before"),
        ("onset,label\n5,a\n\nsoon,b\n", {}, "line 4: “soon”"),
        ("onset,label\n44257.99652778,a\n", {}, "count of days"),
        ("onset,label\n0.99652778,a\n", {}, "count of days"),
        ("onset,label\ninf,a\n", {}, "“inf”"),
        ("onset,label\n1614728400,a\n", {}, "cannot belong"),
        ("onset,label\n14:00:00,a\n", {"start": None}, "no start time"),
        ("onset,label\n14:00:00,a\n", {}, "none of its times"),
        ("onset,label\n01:00:00,a\n", {"seconds": 48 * 3600}, "more than one day"),
        ("file,onset,label\nother.edf,5,a\n", {}, "other.edf, not for night.edf"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(read, content, into, words):
    with pytest.raises(EEGReviewError, match=f"marks.csv: .*{words}"):
        read(content, recording(**into))


def test_a_day_column_places_clock_times_in_a_long_recording(read):
    assert read("Day,Time,Event\n3,00:50,a\n", recording(seconds=72 * 3600)) == [(25 * 3600, 0, "a")]


def test_a_sheet_of_seizures_in_several_files(read):
    text = "File,Seizure start,Seizure end,Type\nday.edf,1,2,\nNIGHT.EDF,5,8,focal\n,20,30,\nlast.edf,7,9,\n"
    assert read(text) == [(5, 3, "seizure: focal"), (20, 10, "seizure")]


def test_a_start_and_its_end_on_two_rows_make_one_seizure(read):
    text = "onset,label\n5,Seizure start\n9,coughs\n65,Seizure end\n100,sz\n9000,sz end\n"
    assert read(text) == [(5, 60, "Seizure start"), (9, 0, "coughs"), (100, 0, "sz"), (9000, 0, "sz end")]
    assert "1 seizure" in read.warnings[0]


def test_stray_quotes_and_separators_in_text_lose_no_row(read):
    assert read('onset,label\n1,"5 cm\n2,left, then right\n') == [(1, 0, '"5 cm'), (2, 0, "left, then right")]


def test_marks_outside_the_recording_are_kept_and_told(read):
    assert len(read("onset,duration,label\n-2,0,a\n10790,60,b\n20000,0,c\n")) == len(read.warnings) == 3


def test_tuh_rows_are_joined_across_channels(read):
    text = "# version = csv_v1.0.0\nchannel,start_time,stop_time,label,confidence\nFP1-F7,0,5,bckg,1\n"
    text += "FP1-F7,5,8,fnsz,1\nF7-T3,5.5,9,fnsz,1\nTERM,30,40,fnsz,1\n"
    assert read(text, name="a.csv_bi") == [(5, 4, "fnsz"), (30, 10, "fnsz")]
    assert [entry.channels for entry in read.entries] == [("Fp1-F7", "F7-T7"), ()]
    assert read("version = tse_v1.0.0\n\n0.0 5.0 bckg 1.0\n5.0 8.0 seiz 1.0\n", name="a.tse") == [
        (5, 3, "seiz")
    ]


def test_xlsx_cells_of_every_type(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read by the night shift"])
    sheet = book.create_sheet("Marks")
    for row in (
        ["Seizure log"],
        [],
        [None, "Start", "Duration", "Label"],
        [None, dt.time(23, 55, 0, 500_000), dt.timedelta(minutes=1), "seizure"],
        [None, dt.datetime(2021, 3, 3, 0, 10), dt.time(0, 0, 20), "=1+1"],
        [None, 2000.5, 3, 7],
    ):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    found = [(e.onset_s, e.duration_s, e.label) for e in read_marks(tmp_path / "a.xlsx", recording())]
    assert found == [(300.5, 60, "seizure"), (1200, 20, "=1+1"), (2000.5, 3, "7")]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(EEGReviewError, match="several sheets"):
        read_marks(tmp_path / "a.xlsx", recording())


def test_marks_from_another_edf_are_placed_by_the_clock(tmp_path):
    other = write_raw_edf(tmp_path, [], lists=[stamp(0) + b"+5\x153\x14sz\x14"], record_s=0, time="23.51.00")
    assert [(entry.onset_s, entry.duration_s) for entry in read_marks(other, recording())] == [(65, 3)]


SIENA = (
    "Seizure n 1\nFile name: NIGHT.edf\nRegistration start time: 23.50.00\nSeizure start time: 23.59.50\n"
    "Seizure end time:00.00.10\n\nSeizure n 2:\nStart time: 01:00.00 (clinical); 00.59.58 (electric)\n"
    "End time: 1.01.00\n"
)
SUMMARY = (
    "File Name: day.edf\nFile Start Time: 9:00:00\nNumber of Seizures in File: 0\n\nFile Name: night.edf\n"
    "File Start Time: 23:50:00\nNumber of Seizures in File: 1\nSeizure 1 Start Time:  417 seconds\n"
    "Seizure 1 End Time: 532 seconds\n"
)
WFDB = b"\0\x58\x17\xfc## time resolution: 256\0" + struct.pack("<3H", 32 << 10 | 256, 33 << 10 | 512, 0)


def test_database_lists(read):
    assert read(SIENA) == [(590, 20, "seizure"), (4200, 60, "seizure")]
    assert "more than one time" in read.warnings[0]
    assert read(SUMMARY) == read(SUMMARY.upper()) == [(417, 115, "seizure")]
    assert read(SUMMARY, recording("day.edf")) == []
    assert read(SUMMARY, recording("renamed.edf")) == [(417, 115, "seizure")]
    assert "starts at the same time" in read.warnings[0]
    assert read(WFDB, name="night.edf.seizures") == [(1, 2, "seizure")]
    with pytest.raises(EEGReviewError, match=r"not of night_clip\.edf"):
        read(SUMMARY, recording("night_clip.edf", start=None))


def test_marks_beside_a_recording(tmp_path):
    (tmp_path / "p-summary.txt").write_text(SUMMARY)
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n7\t2\tsz\n")
    found = [marks_beside(recording(tmp_path / name)) for name in ("night.edf", "sub-1_eeg.edf", "other.edf")]
    assert [[entry.onset_s for entry in entries] for entries in found] == [[417], [7], []]


def test_public_files_of_marks(shared_data):
    folder = shared_data / "formats"
    for name, expected in json.loads((folder / "expected.json").read_text("utf-8"))[
        "annotation_files"
    ].items():
        rows = expected.get("seizures") or expected["rows"]
        for file in {row.get("file", "any.edf") for row in rows}:
            own = [row for row in rows if row.get("file", file) == file]
            into = recording(file, None, 2500 if "problem" in own[0] else 9000)
            into = open_recording(folder / expected["goes_with"]) if "goes_with" in expected else into
            warnings = []
            entries = read_marks(folder / name, into, warnings.append)
            truth = [(row["onset_s"], row["duration_s"] or 0, "seizure") for row in own]
            truth += [(row["onset_s"], 0, row["text"]) for row in expected.get("other", [])]
            assert [(entry.onset_s, entry.duration_s, entry.kind) for entry in entries] == truth, name
            assert any("after the end" in text for text in warnings) == ("problem" in own[0])


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_MARKS", 10)
    assert len(read("onset,label\n" + "1,a\n\n" * 10)) == 10
    with pytest.raises(EEGReviewError, match="limit"):
        read("onset,label\n" + "1,a\n" * 11)


SEEDS = [
    PLAIN,
    SIENA,
    SUMMARY,
    table("Date|Start|End", *["2.3.21|23:55:00|0:01"] * 3),
    "version = tse\n1 2 seiz 1\n",
]
PIECES = st.binary(max_size=4) | st.sampled_from(
    [
        text.encode()
        for text in ('"', ",", ";", "\n", ":", ".", "-", "1e99", "²", "٣", "9" * 30, "pm", "0000-01-01 ", "'")
    ]
)


@settings(max_examples=300)
@given(
    st.sampled_from([*map(str.encode, SEEDS), WFDB]),
    st.lists(st.tuples(st.integers(0, 250), st.integers(0, 4), PIECES), max_size=4),
    st.sampled_from([EVENING, None]),
)
def test_any_damage_gives_marks_or_our_error(read, seed, damage, start):
    raw = bytearray(seed)
    for place, length, piece in damage:
        raw[place % len(seed) : place % len(seed) + length] = piece
    try:
        marks = read(bytes(raw), recording(start=start))
    except EEGReviewError as error:
        assert "marks.csv" in str(error)
    else:
        assert all(
            np.isfinite(onset_s) and 0 <= duration_s < np.inf and label
            for onset_s, duration_s, label in marks
        )


def test_a_spreadsheets_error_is_not_taken_for_a_comment(read):
    assert len(read(PLAIN + "# checked twice\n")) == 3
    with pytest.raises(EEGReviewError, match="line 5: “#DIV/0!”"):
        read(PLAIN + "#DIV/0!,20,seizure\n")
