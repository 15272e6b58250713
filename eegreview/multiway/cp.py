"""CP (PARAFAC) models: a tensor as a sum of components, each one signature a mode."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.base.progress import Progress, no_progress, part
from eegreview.multiway.algebra import upright_signs
from eegreview.multiway.hals import balanced_split, hals, khatri_rao_rows

TOLERANCE = 1e-4
_CHUNK = 1 << 16


@dataclass(frozen=True)
class CPModel:
    """X ≈ Σ_r weights[r] · factors[0][:, r] ∘ factors[1][:, r] ∘ ...

    Factors are size × rank with columns of length 1; the heaviest component comes first.
    `fit` is the share of the tensor's sum of squares that is explained, 1 - |X - model|² / |X|².
    """

    weights: Array
    factors: tuple[Array, ...]
    fit: float
    sweeps: int = 0

    @property
    def rank(self) -> int:
        return len(self.weights)

    @property
    def shares(self) -> Array:
        """Each component's part of the model's sum of squares, overlaps split evenly. They sum to 1."""
        overlap = np.prod([factor.T @ factor for factor in self.factors], axis=0)
        parts = self.weights * (overlap @ self.weights)
        return parts / parts.sum()

    def to_tensor(self, components: Sequence[int] | None = None) -> Array:
        """The sum of the given components (by default all), as float32."""
        chosen = list(range(self.rank) if components is None else components)
        shape = [len(factor) for factor in self.factors]
        if not chosen:
            return np.zeros(shape, np.float32)
        rows = [factor.T[chosen].astype(np.float32) for factor in self.factors]
        rows[0] *= self.weights[chosen, None]
        split = balanced_split(shape)
        return (khatri_rao_rows(rows[:split]).T @ khatri_rao_rows(rows[split:])).reshape(shape)


def normalised_model(factors: Sequence[Array], fit: float, sweeps: int = 0) -> CPModel:
    """The model of unscaled factors (size × rank). Signs are moved into the last mode."""
    factors = [np.asarray(factor, np.float64) for factor in factors]
    lengths = np.array([np.linalg.norm(factor, axis=0) for factor in factors])
    signs = np.array([upright_signs(factor) for factor in factors])
    signs[-1] = signs[:-1].prod(axis=0)
    weights = lengths.prod(axis=0)
    order = np.argsort(-weights, kind="stable")
    scales = signs / np.where(lengths > 0, lengths, 1)
    units = tuple((factor * scale)[:, order] for factor, scale in zip(factors, scales, strict=True))
    return CPModel(weights[order], units, fit, sweeps)


def checked_norm(tensor: Array) -> float:
    """The Frobenius norm, summed in double precision without a copy. Raises if there is nothing to model."""
    flat = tensor.ravel(order="K")
    chunks = (flat[first : first + _CHUNK].astype(np.float64) for first in range(0, flat.size, _CHUNK))
    norm = math.sqrt(sum(float(chunk @ chunk) for chunk in chunks))
    if not math.isfinite(norm):
        raise EEGReviewError("The data to decompose hold values that are not numbers.")
    if norm == 0:
        raise EEGReviewError("The data to decompose are flat: there are no components to find.")
    return norm


def _starting_rows(
    shape: Sequence[int], rank: int, seed: int, start: CPModel | None, norm: float
) -> list[Array]:
    """Factors (rank × size) for a tensor of norm 1: those of `start`, filled up with random ones."""
    if rank < 1:
        raise EEGReviewError(f"The number of components must be at least 1, not {rank}.")
    random = np.random.default_rng(seed)
    rows = [random.random((rank, size)) ** 2 for size in shape]
    rows = [factor / np.linalg.norm(factor, axis=1, keepdims=True) for factor in rows]
    weights = np.full(rank, (0.1 if start else 0.5) / rank)
    if start:
        kept = min(rank, start.rank)
        weights[:kept] = start.weights[:kept] / norm
        for factor, known in zip(rows, start.factors, strict=True):
            factor[:kept] = known.T[:kept]
    return [factor * weights[:, None] ** (1 / len(shape)) for factor in rows]


def nonnegative_cp(
    tensor: Array,
    rank: int,
    *,
    seed: int = 0,
    start: CPModel | None = None,
    tolerance: float = TOLERANCE,
    max_sweeps: int = 500,
    progress: Progress = no_progress,
) -> CPModel:
    """Non-negative CP of a tensor of two or more modes. A C-ordered float32 tensor is not copied.

    `start` is a model of any rank to go on from. Fitting ends when sweeps change the squared error
    by less than `tolerance` of itself.
    """
    tensor = np.ascontiguousarray(tensor, np.float32)
    norm = checked_norm(tensor)
    rows = [np.abs(row).astype(np.float32) for row in _starting_rows(tensor.shape, rank, seed, start, norm)]
    rows, error, sweeps = hals(tensor, norm, rows, tolerance, max_sweeps, progress)
    return normalised_model([rows[0].T * np.float64(norm), *(row.T for row in rows[1:])], 1 - error, sweeps)


def unconstrained_cp(
    tensor: Array,
    rank: int,
    *,
    seed: int = 0,
    start: CPModel | None = None,
    tolerance: float = TOLERANCE,
    max_sweeps: int = 500,
    progress: Progress = no_progress,
) -> CPModel:
    """CP with free signs, by TensorLy's alternating least squares. Arguments as for `nonnegative_cp`."""
    from tensorly.decomposition import parafac

    norm = checked_norm(tensor)
    rows = _starting_rows(tensor.shape, rank, seed, start, norm)
    errors: list[float] = []

    def converged(_: object, error: float) -> bool:
        progress(1 - (1 - min(1, len(errors) / max_sweeps)) ** 4, "Finding components")
        errors.append(float(error) ** 2)
        recent = errors[-4:]
        return len(recent) == 4 and max(recent) - min(recent) <= 3 * tolerance * errors[-1] + 1e-12

    # The slight ridge keeps the equations solvable when the rank exceeds what the data hold.
    weights, factors = parafac(
        np.asarray(tensor, np.float64) / norm,
        rank,
        init=(np.ones(rank), [row.T for row in rows]),
        n_iter_max=max_sweeps,
        tol=1e-300,
        l2_reg=1e-10,
        callback=converged,
    )
    return normalised_model([factors[0] * weights * norm, *factors[1:]], 1 - errors[-1], len(errors) - 1)


def restarted_cp(
    tensor: Array,
    rank: int,
    restarts: int,
    *,
    nonnegative: bool = True,
    seed: int = 0,
    tolerance: float = TOLERANCE,
    progress: Progress = no_progress,
) -> list[CPModel]:
    """Models from `restarts` random starts, the best fit first."""
    fit = nonnegative_cp if nonnegative else unconstrained_cp
    models = [
        fit(
            tensor,
            rank,
            seed=seed + run,
            tolerance=tolerance,
            progress=part(progress, run / restarts, (run + 1) / restarts),
        )
        for run in range(restarts)
    ]
    return sorted(models, key=lambda model: -model.fit)
