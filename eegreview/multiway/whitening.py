"""Prewhitening of noise whose covariance is a Kronecker product, one matrix a mode.

Pouryazdian 2017, section 4.3.1.
"""

from collections.abc import Sequence

import numpy as np

from eegreview.base.arrays import Array
from eegreview.multiway.algebra import mode_products, unfolded
from eegreview.multiway.cp import CPModel, normalised_model

_NEGLIGIBLE = 1e-9  # of the largest eigenvalue


def mode_covariances(noise: Array) -> list[Array]:
    """Each mode's covariance from a tensor of noise alone, with trace equal to its size (eq. 4.25).

    Each is drawn towards the identity by size / (size + samples), so that a long mode with few
    samples, such as time, still has an inverse.
    """
    covariances = []
    for mode, size in enumerate(noise.shape):
        flat = unfolded(noise, mode).astype(np.float64)
        scatter = flat @ flat.T
        trust = flat.shape[1] / (size + flat.shape[1]) if scatter.any() else 0.0
        covariances.append(trust * size * scatter / (np.trace(scatter) or 1) + (1 - trust) * np.eye(size))
    return covariances


class Whitener:
    """Y ×₁ L₁⁻¹ ×₂ L₂⁻¹ ... with L Lᵀ a mode's covariance (eq. 4.26); pseudo-inverses where singular."""

    def __init__(self, covariances: Sequence[Array]) -> None:
        self._roots, self._inverses = [], []
        for covariance in covariances:
            values, vectors = np.linalg.eigh(covariance)
            kept = values > _NEGLIGIBLE * values[-1]
            self._roots.append(vectors[:, kept] * np.sqrt(values[kept]))
            self._inverses.append((vectors[:, kept] / np.sqrt(values[kept])).T)

    def whiten(self, tensor: Array) -> Array:
        return np.ascontiguousarray(mode_products(tensor, self._inverses))

    def colour_model(self, model: CPModel) -> CPModel:
        """From a model of the whitened tensor to one of the original; `fit` stays the whitened one."""
        factors = [root @ factor for root, factor in zip(self._roots, model.factors, strict=True)]
        return normalised_model([factors[0] * model.weights, *factors[1:]], model.fit, model.sweeps)
