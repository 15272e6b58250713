"""Samples come back as stored, also while the file changes or other threads read."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from eegreview.base.errors import EEGReviewError
from eegreview.recording.opening import open_recording
from tests.raw_edf import RATE, STEP_UV, TRUE_UV, samples_of, stored, write_raw_edf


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
