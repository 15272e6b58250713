import numpy as np
import pytest
import pywt

from eegreview.analysis.timefrequency.wavelets import wavelet_tensor
from eegreview.base.errors import EEGReviewError
from tests.making import noise

RATE = 256
TIMES = np.arange(12 * RATE) / RATE


@pytest.mark.parametrize("frequency", [1.0, 6.0, 20.0])
def test_both_wavelets_agree_with_pywavelets(frequency):
    signal = noise(16, count=1)[0]
    signal -= signal.mean()
    # PyWavelets' wavelets have unit energy and are up to half a sample off centre; ours have unit gain.
    hat_scale, morlet_scale = RATE * np.sqrt(2) / (2 * np.pi * frequency), RATE / frequency
    hat_gain = np.sqrt(hat_scale) * 2 / (np.sqrt(3) * np.pi**0.25) * np.sqrt(2 * np.pi) * 2 / np.e
    for wavelet, name, scale, gain in (
        ("mexican_hat", "mexh", hat_scale, hat_gain),
        ("morlet", f"cmor{2 * (6 / (2 * np.pi)) ** 2}-1.0", morlet_scale, np.sqrt(morlet_scale) / 2),
    ):
        theirs = np.abs(pywt.cwt(signal, [scale], name, method="fft", precision=16)[0][0]) / gain
        errors = []
        for lag in (-0.5, 0, 0.5):
            moved = np.fft.irfft(
                np.fft.rfft(signal) * np.exp(2j * np.pi * np.fft.rfftfreq(len(signal)) * lag)
            )
            ours = wavelet_tensor(moved[None], RATE, np.array([frequency]), wavelet, step=4, average=False)[
                :, 0, 0
            ]
            errors.append(np.linalg.norm((ours - theirs[::4])[256:-256]) / np.linalg.norm(ours[256:-256]))
        assert min(errors) < 0.035


@pytest.mark.parametrize("frequency", [2.0, 10.0, 60.0])
def test_a_sine_has_its_own_amplitude_whatever_its_offset(frequency):
    data = 4000 + np.array([[30], [10]]) * np.sin(2 * np.pi * frequency * TIMES)
    frequencies = frequency * np.array([0.5, 1, 1.5])
    tensor = wavelet_tensor(data, RATE, frequencies, step=25)
    assert (tensor.shape, tensor.dtype, tensor.flags.c_contiguous) == ((123, 3, 2), np.float32, True)
    assert tensor[60, 1] == pytest.approx([30, 10], rel=0.002)
    assert tensor[60, :, 0].argmax() == 1
    power = wavelet_tensor(data, RATE, frequencies, "mexican_hat", step=128, power=True)
    assert power[12, 1] == pytest.approx([450, 50], rel=0.002)


def test_a_row_is_the_mean_about_its_own_time():
    data, frequencies = noise(12, count=2), np.array([3.0, 12.0, 40.0])
    full = wavelet_tensor(data, RATE, frequencies, power=True)
    means = full[13 : 13 + 25 * 120].reshape(120, 25, 3, 2).mean(axis=1)
    rows = wavelet_tensor(data, RATE, frequencies, step=25, power=True)[1:121]
    assert np.linalg.norm(rows - means) < 0.02 * np.linalg.norm(means)


@pytest.mark.parametrize(
    ("data", "frequency", "words"),
    [
        (np.zeros((1, 1)), 5, "too little"),
        (np.zeros((1, 99)), 200, "128 Hz"),
        (np.full((1, 99), np.inf), 5, "not numbers"),
    ],
)
def test_impossible_requests_are_named(data, frequency, words):
    with pytest.raises(EEGReviewError, match=words):
        wavelet_tensor(data, RATE, np.array([frequency]))
