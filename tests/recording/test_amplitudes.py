import numpy as np
import pytest

from eegreview.base.errors import EEGReviewError
from eegreview.recording.amplitudes import amplitude_doubt, require_plausible
from eegreview.recording.corrections import CorrectedRecording, Corrections
from eegreview.recording.opening import open_recording
from tests.making import array_recording, noise
from tests.raw_edf import write_raw_edf


@pytest.mark.parametrize("size_uv", [3, 20, 200])
@pytest.mark.parametrize("wrong", [1e-6, 1e-3, 1e3, 1e6])
def test_a_wrong_unit_is_refused_until_corrected_or_accepted(size_uv, wrong):
    recording = array_recording(noise(6, size_uv=size_uv) * wrong)
    with pytest.raises(EEGReviewError, match="too large" if wrong > 1 else "too small"):
        require_plausible(recording)
    doubt = amplitude_doubt(recording)
    for corrections, size in ((doubt.corrected, size_uv), (doubt.accepted, size_uv * wrong)):
        settled = CorrectedRecording(recording, corrections(Corrections()))
        assert amplitude_doubt(settled) is None
        assert settled.read(0, 6, range(19)).data.std() == pytest.approx(size, rel=0.05)


def test_offsets_drift_flat_stretches_and_broken_electrodes_raise_no_doubt():
    data = noise(40) + 200_000 + np.linspace(0, 400_000, 40 * 256)
    data[:3] *= 1000
    data[:, : 25 * 256] = 0
    assert amplitude_doubt(array_recording(data, segments=[(0, 10), (100, 130)])) is None
    assert amplitude_doubt(array_recording(data * 0)) is None


def test_only_the_channels_in_the_wrong_unit_are_corrected(tmp_path):
    signals = [
        {"label": "C3"},
        {"label": "C4", "unit": "mV"},
        {"label": "Cz"},
        {"label": "ECG", "unit": "mV"},
    ]
    doubt = amplitude_doubt(open_recording(write_raw_edf(tmp_path, signals)))
    assert (doubt.indices, doubt.factor) == ((1, 3), 0.001)


def test_of_the_real_recordings_only_the_mislabelled_one_is_doubted(shared_data):
    paths = [path for path in shared_data.rglob("*.edf") if "formats" not in path.parts]
    assert [path.name for path in paths if amplitude_doubt(open_recording(path))] == ["ifcn6_unlabelled.edf"]
