import mne
import numpy as np
import pytest

from eegreview.base.errors import EEGReviewError
from eegreview.recording.electrodes import TEN_TWENTY, positions
from eegreview.recording.simulation.head import HEAD_RADIUS_M, scalp_field, sphere_model


def test_fields_match_mne_forward_solution():
    random = np.random.default_rng(0)
    places, directions = random.uniform(-0.45, 0.45, (4, 3)), random.normal(size=(4, 3))
    info = mne.create_info(list(TEN_TWENTY), 256.0, "eeg")
    scalp = dict(zip(TEN_TWENTY, HEAD_RADIUS_M * positions(TEN_TWENTY), strict=True))
    info.set_montage(mne.channels.make_dig_montage(scalp, coord_frame="head"), verbose="error")
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    unit = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    dipoles = mne.Dipole(np.arange(4.0), HEAD_RADIUS_M * places, np.ones(4), unit, np.ones(4))
    forward, _ = mne.make_forward_dipole(dipoles, sphere_model(), info, verbose="error")
    expected = forward["sol"]["data"].T * 1e-9 * 1e6
    np.testing.assert_allclose(scalp_field(TEN_TWENTY, places, directions), expected, atol=1e-5)


def test_an_inward_dipole_is_most_negative_at_the_electrode_above_it():
    under = 0.7 * positions(["T8"])[0]
    assert TEN_TWENTY[np.argmin(scalp_field(TEN_TWENTY, under, -under))] == "T8"


@pytest.mark.parametrize(("place", "direction"), [((0, 0, 0.95), (0, 0, 1)), ((0, 0, 0.5), (0, 0, 0))])
def test_impossible_dipoles_are_refused(place, direction):
    with pytest.raises(EEGReviewError, match="dipole"):
        scalp_field(TEN_TWENTY, place, direction)
