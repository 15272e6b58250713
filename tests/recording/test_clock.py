from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegreview.base.errors import EEGReviewError
from eegreview.recording.clock import (
    clock_text,
    date_text,
    day_number,
    duration_text,
    elapsed_text,
    parse_time,
)

START = datetime(2021, 3, 2, 23, 0, 0, 250_000)


def test_the_clock_runs_past_midnight():
    assert clock_text(START, 3600, 2) == "00:00:00.25"
    assert (day_number(START, 3599), day_number(START, 3600), date_text(START, 3600)) == (1, 2, "3 Mar 2021")
    assert (elapsed_text(90_000), clock_text(None, 61.9)) == ("25:00:00", "00:01:01")


@given(st.integers(0, 3 * 86_400_000))
def test_a_shown_time_leads_back_to_its_moment(milliseconds):
    time_s = milliseconds / 1000
    typed = clock_text(START, time_s, 3)
    assert parse_time(typed, START, 4 * 86400, day_number(START, time_s)) == pytest.approx(time_s, abs=1e-6)


def test_typed_times():
    assert parse_time("01:00", START, 10_000) == 7199.75
    assert parse_time("+1:00:30", START, 10_000) == 3630
    assert parse_time("90,5", None, 100) == 90.5
    for text, cause in (("12:00", "outside"), ("25:00", "Type"), ("noon", "Type"), ("90", "Type")):
        with pytest.raises(EEGReviewError, match=cause):
            parse_time(text, START, 10_000)


def test_durations():
    texts = [duration_text(seconds) for seconds in (0.08, 1, 2.5, 48, 125, 3600, 12_000)]
    assert texts == ["80 ms", "1 s", "2.5 s", "48 s", "2 min 5 s", "1 h", "3 h 20 min"]
