"""Whether two CP models found the same components."""

from collections.abc import Sequence

import numpy as np

from eegreview.base.arrays import Array
from eegreview.multiway.cp import CPModel

SAME_COMPONENT = 0.85
"""The congruence from which two components count as one: about 0.95 in each of three modes."""


def congruence(first: CPModel, second: CPModel) -> Array:
    """Tucker's congruence of every pair of components: the product over modes of |cosine|, 0 to 1."""
    cosines = [ours.T @ theirs for ours, theirs in zip(first.factors, second.factors, strict=True)]
    return np.abs(np.prod(cosines, axis=0))


def match_components(first: CPModel, second: CPModel) -> tuple[Array, Array]:
    """For each component of `first`, its one partner in `second` and their congruence (-1 and 0 if none)."""
    from scipy.optimize import linear_sum_assignment

    table = congruence(first, second)
    ours, theirs = linear_sum_assignment(table, maximize=True)
    partners, scores = np.full(first.rank, -1), np.zeros(first.rank)
    partners[ours], scores[ours] = theirs, table[ours, theirs]
    return partners, scores


def recurrence(model: CPModel, others: Sequence[CPModel], threshold: float = SAME_COMPONENT) -> Array:
    """For each component, the share of `others` (restarts or other ranks, at least one) that hold it too."""
    return np.mean([congruence(model, other).max(axis=1) >= threshold for other in others], axis=0)
