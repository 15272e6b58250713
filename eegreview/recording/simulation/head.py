"""The scalp potentials of current dipoles in MNE's four-shell spherical head.

Places are in head radii from the centre: x to the right ear, y to the nose, z up. The brain ends at 0.9.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.recording.electrodes import positions

HEAD_RADIUS_M = 0.09
BRAIN_RADIUS = 0.9
_MICROVOLTS_PER_NANOVOLT = 1e-3


@cache
def sphere_model() -> Any:
    """MNE's conductor: brain, fluid, skull and scalp."""
    import mne

    return mne.make_sphere_model((0.0, 0.0, 0.0), HEAD_RADIUS_M, verbose="error")


def scalp_field(electrodes: Sequence[str], position: ArrayLike, orientation: ArrayLike) -> Array:
    """The potential at each electrode, in µV for a dipole of 1 nA·m, against infinity.

    `position` and `orientation` are (3,) or (..., 3); the result is (n,) or (..., n). The orientation's
    length is ignored, and it points at the positive pole: a surface-negative spike points inward.

    The shells are replaced by three dipoles in a uniform sphere (Berg and Scherg 1994), with the depths
    and weights that MNE fits. For each, with d from the dipole q to the electrode r on a head of radius R,
    V = q · (2d/|d|³ + (Rd/|d| + r) / (R(R|d| + r·d))) / 4π.
    """
    place, moment = np.asarray(position, float), np.asarray(orientation, float)
    length = np.linalg.norm(moment, axis=-1, keepdims=True)
    if not (np.all(np.linalg.norm(place, axis=-1) < BRAIN_RADIUS) and np.all(length > 0)):
        raise EEGReviewError(f"A dipole needs a direction and a place within {BRAIN_RADIUS} head radii.")
    sphere, scalp = sphere_model(), positions(electrodes)
    lead = np.zeros((*place.shape[:-1], *scalp.shape))
    for depth, weight in zip(sphere["mu"], sphere["lambda"], strict=True):
        reach = scalp - depth * place[..., None, :]
        distance = np.linalg.norm(reach, axis=-1, keepdims=True)
        along = np.sum(scalp * reach, axis=-1, keepdims=True)
        lead += weight * (2 * reach / distance**3 + (reach / distance + scalp) / (distance + along))
    scale = _MICROVOLTS_PER_NANOVOLT / (4 * np.pi * HEAD_RADIUS_M**2)
    return scale * np.sum(lead * (moment / length)[..., None, :], axis=-1)
