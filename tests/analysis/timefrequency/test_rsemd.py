import numpy as np
import pytest

from eegreview.analysis.timefrequency.emd import empirical_modes, without_trend
from eegreview.analysis.timefrequency.rsemd import concentration_index, reassigned_spectrogram
from eegreview.analysis.timefrequency.tensors import TRANSFORMS, time_frequency_tensor
from eegreview.base.errors import CancelledError

RATE = 128
TIMES = np.arange(3 * RATE) / RATE
FREQUENCIES = np.arange(1, 50, 0.5)


def sine(frequency, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * frequency * TIMES)


def test_reassignment_puts_a_sines_power_in_one_bin_and_a_click_at_one_time():
    power = reassigned_spectrogram(sine(11.5, 3), RATE, FREQUENCIES, step=8)
    assert power[12:36, FREQUENCIES == 11.5] == pytest.approx(9, rel=0.02)
    click = reassigned_spectrogram(np.eye(1, len(TIMES), 200)[0], RATE, FREQUENCIES)[:, 20:].sum(axis=1)
    assert click[200] > 0.95 * click.sum()


def test_a_chirp_is_followed_and_more_concentrated_than_by_wavelets():
    chirp = np.sin(2 * np.pi * (8 * TIMES + 4 * TIMES**2))[None]
    path = np.abs(FREQUENCIES - (8 + 8 * TIMES)[:, None]) <= 0.75
    ours, wavelets = (
        concentration_index(time_frequency_tensor(chirp, RATE, FREQUENCIES, name, power=True)[..., 0], path)
        for name in ("rs_emd", "morlet")
    )
    assert ours > 6 > 0 > wavelets


def test_the_index_is_a_ratio_in_decibels():
    assert concentration_index(np.array([100.0, 0.5, 0.5]), np.array([True, False, False])) == pytest.approx(
        20
    )


@pytest.mark.parametrize("ensemble", [False, True])
def test_modes_sum_to_the_signal_and_detrending_keeps_the_rhythms(ensemble):
    rhythms = sine(20, 10) + sine(5, 10)
    signal = rhythms + 500 + 15 * TIMES**2
    modes = empirical_modes(signal, ensemble)
    assert modes.sum(axis=0) == pytest.approx(signal)
    assert np.std((without_trend(modes).sum(axis=0) - rhythms)[40:-40]) < 2.5


def test_a_slow_mode_with_a_mean_is_trend():
    modes = np.array([sine(20), 5 * np.sin(np.pi * TIMES / 3), 0 * TIMES])
    assert np.array_equal(without_trend(modes), modes[:1])


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_every_transform_gives_the_same_layout_and_takes_a_flat_channel(transform):
    data = np.array([sine(12, 20)[:200], np.full(200, 7.0)])
    falling = np.array([24.0, 12.0, 6.0, 3.0])
    tensor = time_frequency_tensor(data, RATE, falling, transform, step=16)
    assert (tensor.shape, tensor.dtype) == ((13, 4, 2), np.float32)
    assert tensor[6, :, 0].argmax() == 1
    assert 11 < tensor[6, 1, 0] < 21
    assert not tensor[..., 1].any()


def test_ceemdan_can_be_cancelled_inside_one_channel():
    calls = []

    def cancel(done, text):
        calls.append(done)
        if len(calls) == 20:
            raise CancelledError

    with pytest.raises(CancelledError):
        time_frequency_tensor(sine(9)[None], RATE, FREQUENCIES, "rs_ceemdan", progress=cancel)
