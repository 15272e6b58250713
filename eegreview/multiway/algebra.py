"""Products and subspaces along one mode, without the wait for TensorLy's import."""

from collections.abc import Sequence

import numpy as np

from eegreview.base.arrays import Array


def unfolded(tensor: Array, mode: int) -> Array:
    """The tensor as a matrix: `mode` by all the others."""
    return np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1)


def mode_products(tensor: Array, matrices: Sequence[Array], modes: Sequence[int] | None = None) -> Array:
    """X ×₁ M₁ ×₂ M₂ ..., each matrix new size × old size, on `modes` (by default the first ones)."""
    for matrix, mode in zip(matrices, range(len(matrices)) if modes is None else modes, strict=True):
        tensor = np.moveaxis(np.tensordot(matrix, tensor, (1, mode)), 0, mode)
    return tensor


def mode_subspace(tensor: Array, mode: int) -> tuple[Array, Array]:
    """An unfolding's left singular vectors (columns) and the sum of squares along each, largest first."""
    matrix = unfolded(tensor, mode).astype(np.float64, copy=False)
    if matrix.shape[0] > matrix.shape[1]:
        vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
        return vectors, values**2
    energies, vectors = np.linalg.eigh(matrix @ matrix.T)
    return vectors[:, ::-1], np.maximum(energies[::-1], 0)


def upright_signs(factor: Array) -> Array:
    """For each column, the sign that makes its largest values positive."""
    return np.where((factor**3).sum(axis=0) < 0, -1.0, 1.0)


def project_off(tensor: Array, mode: int, directions: Array) -> Array:
    """X ×_mode (I - Q Q⁺): the tensor without what lies along the columns of Q (Acar 2008, eq. 3.3)."""
    projector = np.eye(len(directions)) - directions @ np.linalg.pinv(directions)
    return np.ascontiguousarray(mode_products(tensor, [projector.astype(tensor.dtype)], [mode]))
