"""L2 logistic regression, many fits at once.

An evaluation fits 35 models (folds × penalties) for every subject, view and subject left out. Solved
together by Newton's method they take about as long as two fits by scikit-learn, which checks them.
"""

import numpy as np

from eegreview.base.arrays import Array

PENALTIES = np.array([125, 25, 5, 1, 0.2, 0.04, 0.008])
"""Spyrou et al.'s grid, in units of a tenth of the features' total variance."""
_FOLDS = 5


def sigmoid(log_odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def fit_logistic(
    features: Array, labels: Array, counts: Array, penalties: Array, offset: Array | float = 0.0
) -> Array:
    """Minimise Σ count · log loss + penalty · |w|², with a free intercept and `offset` added to the log odds.

    `counts` is fits × trials and `penalties` has one value a fit. Returns fits × (features + 1).
    """
    design = np.column_stack([features, np.ones(len(features))])
    ridge = 2 * np.outer(penalties, np.r_[np.ones(features.shape[1]), 0]) + 1e-8
    weights = np.zeros_like(ridge)

    def loss(tried: Array) -> Array:
        margin = (tried @ design.T + offset) * np.where(labels, 1, -1)
        return np.sum(counts * np.logaddexp(0, -margin), axis=1) + np.sum(ridge * tried**2, axis=1) / 2

    current = loss(weights)
    for _ in range(60):
        posterior = sigmoid(weights @ design.T + offset)
        gradient = (counts * (posterior - labels)) @ design + ridge * weights
        hessian = (design.T * (counts * posterior * (1 - posterior))[:, None]) @ design
        np.einsum("fii->fi", hessian)[:] += ridge
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        for _ in range(40):
            reached = loss(weights - step)
            if not (overshot := reached > current + 1e-9).any():
                break
            step[overshot] /= 2
        weights -= step
        if np.max(current - reached) < 1e-4:
            break
        current = reached
    return weights


def tuned_logistic(features: Array, labels: Array) -> tuple[Array, float]:
    """The weights (intercept last) at the penalty that cross-validates best, and that accuracy."""
    mean = features.mean(axis=0, dtype=float)
    centred = features - mean
    # The penalty does not change under rotation, so the fit needs no more dimensions than there are trials.
    basis = np.linalg.svd(centred, full_matrices=False)[2].T
    unit = np.sqrt(0.1 * centred.var(axis=0).sum()) or 1.0
    scores = centred @ basis / unit
    # Each fold takes consecutive trials of each class, so that few have neighbours among the training ones.
    fold = np.zeros(len(labels), int)
    for members in (np.flatnonzero(labels), np.flatnonzero(~labels)):
        fold[members] = np.arange(len(members)) * _FOLDS // max(len(members), 1)
    held = np.repeat(fold == np.arange(_FOLDS)[:, None], len(PENALTIES), axis=0)
    fits = fit_logistic(scores, labels, ~held, np.tile(PENALTIES, _FOLDS))
    right = held & ((fits[:, :-1] @ scores.T + fits[:, -1:] > 0) == labels)
    accuracy = right.reshape(_FOLDS, len(PENALTIES), -1).sum(axis=(0, 2)) / len(labels)
    best = fit_logistic(scores, labels, np.ones((1, len(labels))), PENALTIES[[accuracy.argmax()]])[0]
    weights = basis @ best[:-1] / unit
    return np.r_[weights, best[-1] - mean @ weights], float(accuracy.max())


def beats_chance(accuracy: float, trials: int) -> bool:
    """Whether the 99 % interval of an accuracy (Agresti and Coull 1998) lies above one half."""
    z = 2.5758
    total = trials + z**2
    centre = (accuracy * trials + z**2 / 2) / total
    return bool(centre - z * np.sqrt(centre * (1 - centre) / total) > 0.5)
