"""Gaps, time stamps and annotations, as real EDF+ files have them."""

import os
from datetime import datetime

import numpy as np
import pytest

from eegreview.recording.edf import annotations
from eegreview.recording.recording import Annotation
from tests.raw_edf import RATE, TRUE_UV, notices, samples_of, stamp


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


def test_marks_are_read_where_there_is_no_pread(opened, monkeypatch):
    monkeypatch.delattr(os, "pread", raising=False)
    assert opened(lists=[stamp(0), stamp(1) + b"+1\x14a\x14"]).annotations == (Annotation(1, 0, "a"),)
