"""Multilinear partial least squares (Bro 1996) for a three-way X and one response."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y

from eegreview.base.arrays import Array

_EXHAUSTED = 1e-9  # of the first component's covariance


class NPLS(RegressorMixin, TransformerMixin, BaseEstimator):
    """N-PLS as in Algorithm 5 of Acar (2008), for X of shape samples × J × K; a matrix counts as K = 1.

    Each component's weights w = w_J ⊗ w_K are the first singular vectors of the covariance of the deflated X
    with the residual y. X is centred across samples; with `scale`, each slice of mode J is then divided by
    its root mean square (Bro and Smilde 2003). Fewer components are kept if nothing is left to explain.

    After `fit`: `mean_` (J × K), `scale_` (J × 1), `weights_j_` (J × N), `weights_k_` (K × N), `rotation_`
    (JK × N, from preprocessed and unfolded X to scores), `score_coef_` (N) and `vip_` (J).
    """

    def __init__(self, n_components: int = 2, scale: bool = True) -> None:
        self.n_components = n_components
        self.scale = scale

    def fit(self, X: Array, y: Array) -> Self:
        X, y = check_X_y(X, y, allow_nd=True, dtype=float, y_numeric=True, ensure_min_samples=2)
        if X.ndim > 3 or self.n_components < 1:
            raise ValueError("N-PLS needs at least one component and an X of two or three ways.")
        tensor = np.atleast_3d(X)
        self.mean_, self.intercept_ = tensor.mean(axis=0), float(y.mean())
        size = np.sqrt(((tensor - self.mean_) ** 2).mean(axis=(0, 2)))[:, None]
        self.scale_ = np.where((size > 0) & self.scale, size, 1.0)
        tensor = (tensor - self.mean_) / self.scale_
        self._extract(tensor.reshape(len(tensor), -1), y - self.intercept_)
        self.vip_ = self._importance(tensor)
        return self

    def _extract(self, unfolded: Array, y: Array) -> None:
        # The deflated X is unfolded @ deflation, and is never formed.
        deflation = np.eye(unfolded.shape[1])
        residual, first_covariance = y, 0.0
        found: list[tuple[Array, Array, Array, Array]] = []
        while len(found) < self.n_components:
            left, values, right = np.linalg.svd((residual @ unfolded @ deflation).reshape(self.mean_.shape))
            if found and values[0] <= _EXHAUSTED * first_covariance:
                break
            first_covariance = first_covariance or values[0]
            weights = np.kron(left[:, 0], right[0])
            rotation = deflation @ weights
            deflation -= np.outer(rotation, weights)
            found.append((left[:, 0], right[0], rotation, unfolded @ rotation))
            self.weights_j_, self.weights_k_, self.rotation_, scores = map(
                np.column_stack, zip(*found, strict=True)
            )
            self.score_coef_ = np.linalg.lstsq(scores, y)[0]
            residual = y - scores @ self.score_coef_

    def _importance(self, tensor: Array) -> Array:
        """Three-way VIP: sqrt(J Σ b² fᵀf w² / Σ b² fᵀf), with f the tensor projected on a column w of W_J."""
        projected = np.tensordot(tensor, self.weights_j_, axes=(1, 0))
        explained = self.score_coef_**2 * (projected**2).sum(axis=(0, 1))
        if not explained.any():
            return np.ones(len(self.weights_j_))
        return np.sqrt(len(self.weights_j_) * (self.weights_j_**2 @ explained) / explained.sum())

    def transform(self, X: Array) -> Array:
        """The scores T, samples × components."""
        check_is_fitted(self)
        tensor = np.atleast_3d(check_array(X, allow_nd=True, dtype=float))
        if tensor.shape[1:] != self.mean_.shape:
            raise ValueError(f"Samples have shape {tensor.shape[1:]}, and the model {self.mean_.shape}.")
        return ((tensor - self.mean_) / self.scale_).reshape(len(tensor), -1) @ self.rotation_

    def predict(self, X: Array) -> Array:
        return self.transform(X) @ self.score_coef_ + self.intercept_
