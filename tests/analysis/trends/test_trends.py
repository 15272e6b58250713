import numpy as np
import pytest
from scipy import signal

from eegreview.analysis.trends import trends as module
from eegreview.analysis.trends.cache import fill_trends
from eegreview.analysis.trends.trends import DECIBELS, FREQUENCIES_HZ, compute_trends, plan_trends
from eegreview.base.errors import CancelledError
from eegreview.recording.corrections import CorrectedRecording, Corrections
from eegreview.recording.electrodes import TEN_TWENTY
from tests.making import array_recording, noise


def with_right_rhythm(rate=250):
    data = noise(300, rate)
    data[TEN_TWENTY.index("T8"), 130 * rate : 160 * rate] += 150 * np.sin(
        2 * np.pi * 6 * np.arange(30 * rate) / rate
    )
    return array_recording(data, rate=rate)


def test_a_right_temporal_rhythm_shows_on_the_right_at_its_time():
    trends = compute_trends(with_right_rhythm())
    assert trends.sides == ("left", "right")
    assert trends.times_s[trends.rhythmicity[:, 1] > 0.8][[0, -1]] == pytest.approx([130, 158], abs=2)
    during = 72
    assert FREQUENCIES_HZ[trends.spectra[during, 1].argmax()] == 6
    assert trends.rhythmicity[during, 0] < 0.5
    assert trends.asymmetry[during] > 0.8 > 0.3 > np.abs(trends.asymmetry[:60]).max()
    assert trends.amplitude_uv[during, 1, 0] > 2 * trends.amplitude_uv[during, 0, 1]


def test_power_is_welchs_and_amplitude_is_peak_to_peak():
    data = noise(200, count=1)
    stored = compute_trends(array_recording(data, ["Depth 1"])).spectra[:, 0, 8:30]
    power = 10 ** ((DECIBELS[0] + stored / 255 * (DECIBELS[1] - DECIBELS[0])) / 10)
    assert power.mean() == pytest.approx(signal.welch(data[0], 256)[1][4:15].mean(), rel=0.06)
    wave = 4000 + 25 * np.sin(2 * np.pi * 7 * np.arange(256 * 30) / 256)[None]
    np.testing.assert_allclose(
        compute_trends(array_recording(wave, ["Depth 1"])).amplitude_uv[1:-1], 50, rtol=0.04
    )


def test_gaps_have_no_columns_and_long_recordings_wider_ones(monkeypatch):
    recording = array_recording(noise(15.5), segments=[(0, 5), (1000, 1010.5)])
    assert compute_trends(recording).times_s.tolist() == [0, 2, 4, 1000, 1002, 1004, 1006, 1008, 1010]
    monkeypatch.setattr(module, "_MOST_COLUMNS", 50)
    pooled = compute_trends(with_right_rhythm())
    assert (pooled.step_s, pooled.done) == (6, 50)
    assert 130 <= pooled.times_s[pooled.asymmetry.argmax()] < 160


def test_the_cache_resumes_and_follows_corrections(tmp_path):
    recording = CorrectedRecording(with_right_rhythm(), Corrections())

    def fill(recording, stop_after=1.0):
        def progress(done, text):
            seen.append(done)
            if done > stop_after:
                raise CancelledError

        seen = []
        return fill_trends(recording, plan_trends(recording), tmp_path, progress), seen

    with pytest.raises(CancelledError):
        fill(recording, 0.3)
    resumed, seen = fill(recording)
    assert seen == [0.4, 0.8]
    np.testing.assert_array_equal(resumed.spectra, compute_trends(recording).spectra)
    assert fill(recording)[1] == []
    without = CorrectedRecording(recording.source, Corrections(bad=frozenset({TEN_TWENTY.index("T8")})))
    assert fill(without)[0].asymmetry.max() < 0.4
    (tmp_path / "trends.npz").write_bytes(b"PK\x03\x04 torn")
    assert fill(recording)[0].asymmetry.max() > 0.8
