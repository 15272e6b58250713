import csv

import numpy as np
import pytest

from eegreview.base.errors import EEGReviewError
from eegreview.recording.export import table
from eegreview.recording.export.selection import Selection, find_channels
from eegreview.recording.opening import open_recording
from tests.making import array_recording, noise
from tests.raw_edf import STEP_UV, stamp, stored, write_raw_edf


def test_every_sample_appears_once_at_its_own_time(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_BATCH_CELLS", 17)
    signals = [{"label": "=C3", "samples": 6}, {"label": "SpO2", "unit": "%", "samples": 4}]
    source = open_recording(
        write_raw_edf(tmp_path, signals, lists=[stamp(0), stamp(1), stamp(9)], reserved="EDF+D")
    )
    notes = table.write_csv(source, tmp_path / "a.csv", Selection(start_s=1))
    header, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines())
    assert header == ["time_s", "'=C3", "SpO2"]
    for column, rate in ((1, 6), (2, 4)):
        times, values = np.array([(row[0], row[column]) for row in rows if row[column]], float).T
        np.testing.assert_allclose(times, np.add.outer([1, 9], np.arange(rate) / rate).ravel(), atol=1e-8)
        np.testing.assert_allclose(values, stored(column - 1, 3 * rate)[rate:] * STEP_UV)
    assert "different rates" in notes[0] and "SpO2 (%)" in notes[1]


def test_channels_are_found_by_label_or_any_name():
    recording = array_recording(noise(1, count=4), ["EEG T3-REF", "T8-P8", "T8-P8", "EKG"])
    assert find_channels(recording, "ekg, t7,T4-T6,T8-P8") == [3, 0, 1, 2]
    with pytest.raises(EEGReviewError, match=r"no channel “Cz”.*T7"):
        find_channels(recording, "Cz")
