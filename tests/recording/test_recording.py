import numpy as np
import pytest
from scipy import signal

from eegreview.base.errors import EEGReviewError
from eegreview.recording.corrections import CorrectedRecording, Corrections
from eegreview.recording.filters import Filters, read_filtered
from tests.making import array_recording, noise


def sine(hz, seconds, rate):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)[None]


def test_times_after_a_gap_are_on_one_clock():
    recording = array_recording(np.arange(2000.0)[None], ["Cz"], 100, [(0, 10), (40, 50)])
    block = recording.read(42, 43, [0], margin_s=5)
    assert (block.start_s, block.stop_s, block.data[0, 0]) == (40, 48, 1000)
    assert list(recording.pieces(5, 45)) == [(5, 10), (40, 45)]
    assert list(recording.chunks(6)) == [(0, 6), (6, 10), (40, 46), (46, 50)]
    assert [recording.segment_at(time) for time in (0, 10, 39, 40, 50)] == [0, None, None, 1, None]
    with pytest.raises(EEGReviewError, match="crosses a gap"):
        recording.read(5, 45, [0])
    with pytest.raises(EEGReviewError, match="no recorded signal"):
        recording.read(15, 20, [0])


@pytest.mark.parametrize(
    ("stored", "wanted"), [(250, 256), (2048, 128), (100, 200), (199.8731, 128), (999.377, 128)]
)
def test_resampled_windows_keep_time_and_level(stored, wanted):
    recording = array_recording(4000 + 50 * sine(7, 600, stored), ["Cz"], stored)
    for start_s in (3.3, 590.0):
        block = recording.read(start_s, start_s + 4, [0], rate_hz=wanted)
        np.testing.assert_allclose(block.data[0], 4000 + 50 * np.sin(2 * np.pi * 7 * block.times_s), atol=0.1)


@pytest.mark.parametrize("hz", [0.3, 1, 10, 70, 100])
def test_gain_is_butterworths(hz):
    filtered = Filters().apply(sine(hz, 60, 1000), 1000)[0, 10_000:50_000]
    low = signal.freqs(*signal.butter(2, 1, "highpass", analog=True), [hz])[1]
    high = signal.freqs(*signal.butter(4, 70, analog=True), [hz])[1]
    np.testing.assert_allclose(filtered, abs(low * high) * sine(hz, 60, 1000)[0, 10_000:50_000], atol=1e-3)


@pytest.mark.parametrize("mains", [50, 60])
def test_notch_takes_mains_and_its_harmonic_only(mains):
    data = sine(mains, 20, 512) + sine(2 * mains, 20, 512) + sine(20, 20, 512)
    filtered = Filters(None, None, mains).apply(data, 512)
    np.testing.assert_allclose(filtered[0, 1024:-1024], sine(20, 20, 512)[0, 1024:-1024], atol=0.01)


@pytest.mark.parametrize("filters", [Filters(), Filters(0.1, 15, 50), Filters(None, 35, None)])
def test_a_page_has_no_transient_at_its_edges(filters):
    data = noise(200, count=1).cumsum(axis=1) / 10 + 4000
    page = read_filtered(array_recording(data, ["Cz"]), 90, 100, [0], filters)
    np.testing.assert_allclose(page.data, filters.apply(data, 256)[:, 90 * 256 : 100 * 256], atol=0.1)


def test_no_filter_reaches_across_a_gap():
    data = np.r_[np.zeros(2560), np.full(2560, 5000.0)][None]
    recording = array_recording(data, ["Cz"], segments=[(0, 10), (10.5, 20.5)])
    for span in recording.pieces(5, 15):
        assert np.abs(read_filtered(recording, *span, [0], Filters()).data).max() < 1e-6


def test_corrections_apply_on_reading_and_leave_the_source():
    source = array_recording(np.full((2, 256), 3000.0), ["Cz", "Channel 2"])
    corrected = CorrectedRecording(source, Corrections(frozenset({0}), {1: "T3"}, {1: 0.001}))
    assert [(c.label, c.electrode, c.bad) for c in corrected.channels] == [
        ("Cz", "Cz", True),
        ("Channel 2", "T7", False),
    ]
    assert corrected.read(0, 1, [0, 1]).data[:, 0].tolist() == [3000, 3]
    assert source.read(0, 1, [1]).data[0, 0] == 3000
