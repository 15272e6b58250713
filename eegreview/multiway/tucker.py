"""Tucker models: a small core, and orthonormal components in some or all modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress, part
from eegreview.multiway.algebra import mode_products, mode_subspace, unfolded, upright_signs
from eegreview.multiway.cp import checked_norm

_MAX_SWEEPS = 50
_TOLERANCE = 1e-6  # of the tensor's sum of squares


@dataclass(frozen=True)
class TuckerModel:
    """X ≈ core ×_m factor, for each of `modes` and its factor (size × rank, orthonormal columns).

    Components come in falling order of variance. `fit` is the share of the sum of squares explained.
    """

    core: Array
    factors: tuple[Array, ...]
    modes: tuple[int, ...]
    fit: float

    def factor(self, mode: int) -> Array:
        return self.factors[self.modes.index(mode)]

    def shares(self, mode: int) -> Array:
        """The share of the tensor's sum of squares that each component of `mode` explains."""
        energies = np.square(unfolded(self.core, mode)).sum(axis=1)
        return self.fit * energies / energies.sum()

    def project(self, tensor: Array) -> Array:
        """The core of new data, which may differ in size along the modes that were not reduced."""
        return mode_products(tensor, [factor.T for factor in self.factors], self.modes)

    def to_tensor(self) -> Array:
        return mode_products(self.core, self.factors, self.modes)


def _ordered_model(tensor: Array, factors: Sequence[Array], modes: Sequence[int]) -> TuckerModel:
    """Turn each factor within its span so that its components fall in variance and have a fixed sign."""
    core = mode_products(tensor, [factor.T for factor in factors], modes)
    turns = []
    for factor, mode in zip(factors, modes, strict=True):
        flat = unfolded(core, mode)
        turn = np.linalg.eigh(flat @ flat.T)[1][:, ::-1]
        turns.append(turn * upright_signs(factor @ turn))
    core = mode_products(core, [turn.T for turn in turns], modes)
    turned = tuple(factor @ turn for factor, turn in zip(factors, turns, strict=True))
    return TuckerModel(core, turned, tuple(modes), float(np.sum(core**2) / checked_norm(tensor) ** 2))


def _hooi(tensor: Array, factors: Sequence[Array], modes: Sequence[int], progress: Progress) -> TuckerModel:
    """TensorLy's higher-order orthogonal iteration, a sweep at a time so that it can be cancelled."""
    from tensorly.decomposition import partial_tucker

    unit = tensor.astype(np.float64) / checked_norm(tensor)
    core = mode_products(unit, [factor.T for factor in factors], modes)
    ranks = [min(core.shape[mode], core.size // core.shape[mode]) for mode in modes]
    factors = [factor[:, :rank] for factor, rank in zip(factors, ranks, strict=True)]
    core = mode_products(unit, [factor.T for factor in factors], modes)
    for sweep in range(_MAX_SWEEPS):
        progress(1 - (1 - sweep / _MAX_SWEEPS) ** 4, "Fitting a Tucker model")
        before = np.sum(core**2)
        (core, factors), _ = partial_tucker(unit, ranks, list(modes), n_iter_max=1, init=(core, factors))
        if np.sum(core**2) - before < _TOLERANCE:
            break
    return _ordered_model(tensor, factors, modes)


def _subspaces(tensor: Array, modes: Sequence[int], progress: Progress) -> list[Array]:
    checked_norm(tensor)
    found = []
    for done, mode in enumerate(modes):
        progress(done / len(modes), "Fitting a Tucker model")
        found.append(mode_subspace(tensor, mode)[0])
    return found


def tucker(
    tensor: Array, ranks: Sequence[int], modes: Sequence[int] | None = None, progress: Progress = no_progress
) -> TuckerModel:
    """Tucker by HOOI from the truncated HOSVD, over `modes` (by default all).

    A rank above what its mode can hold is lowered to that.
    """
    if min(ranks) < 1:
        raise EEGReviewError("A Tucker model needs at least one component in each mode.")
    modes = range(tensor.ndim) if modes is None else modes
    spaces = _subspaces(tensor, modes, part(progress, 0, 0.3))
    start = [space[:, :rank] for space, rank in zip(spaces, ranks, strict=True)]
    return _hooi(tensor, start, modes, part(progress, 0.3, 1))


def tucker_to_share(tensor: Array, share: float = 0.75, progress: Progress = no_progress) -> TuckerModel:
    """A Tucker model over all modes that explains `share` of the sum of squares (Acar et al. 2007).

    Its ranks are those with the smallest sum whose truncated HOSVD does so; HOOI then only adds.
    """
    modes = range(tensor.ndim)
    spaces = _subspaces(tensor, modes, part(progress, 0, 0.5))
    explained = mode_products(tensor, [space.T for space in spaces]) ** 2
    for mode in modes:
        np.cumsum(explained, axis=mode, out=explained)
    explained /= explained.max()
    cost = sum(np.indices(explained.shape, sparse=True)) - explained / 2  # ties go to the better fit
    last = np.unravel_index(np.argmin(np.where(explained >= min(share, 1), cost, np.inf)), explained.shape)
    start = [space[:, : index + 1] for space, index in zip(spaces, last, strict=True)]
    return _hooi(tensor, start, modes, part(progress, 0.5, 1))


def tucker1(tensor: Array, mode: int, rank: int | None = None, share: float = 0.75) -> TuckerModel:
    """The SVD of one unfolding, to `rank` components or else to `share` of the sum of squares.

    On a matrix this is the plain SVD.
    """
    checked_norm(tensor)
    vectors, energies = mode_subspace(tensor, mode)
    rank = rank or int(np.searchsorted(np.cumsum(energies), share * energies.sum())) + 1
    return _ordered_model(tensor, [vectors[:, :rank]], [mode])
