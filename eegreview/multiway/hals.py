"""The non-negative CP kernel: hierarchical alternating least squares in float32.

The tensor is viewed as one matrix, its first modes by its last, and is never copied. One product with
that matrix serves all the modes on a side (Phan, Tichavský and Cichocki 2013), so a sweep reads the
tensor twice however many modes it has. Steps are extrapolated, and the extrapolation is dropped
whenever the error rises (Ang, Cohen, Gillis and Hien 2021).

Factors are held as rank × size here, so that a component is a contiguous row.
"""

import math
from collections.abc import Sequence

import numpy as np

from eegreview.base.arrays import Array
from eegreview.base.progress import Progress

_CALM_SWEEPS = 3  # in a row, since one extrapolated sweep may gain little by chance
_REVIVED_SIZE = 1e-4  # of the tensor's norm


def khatri_rao_rows(factors: Sequence[Array]) -> Array:
    """Each component's outer product over the modes, flattened: rank × the product of the sizes."""
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, :, None] * factor[:, None, :]).reshape(len(factor), -1)
    return product


def balanced_split(shape: Sequence[int]) -> int:
    """How many leading modes make the squarest matrix."""
    return min(range(1, len(shape)), key=lambda split: math.prod(shape[:split]) + math.prod(shape[split:]))


def _contract_others(shared: Array, factors: Sequence[Array], mode: int) -> Array:
    """From one side's shared product (rank × all its modes) to one mode's (rank × size)."""
    rank, size = factors[mode].shape
    if mode + 1 < len(factors):
        after = khatri_rao_rows(factors[mode + 1 :])
        shared = shared.reshape(rank, -1, after.shape[1]) @ after[:, :, None]
    if mode:
        shared = khatri_rao_rows(factors[:mode])[:, None, :] @ shared.reshape(rank, -1, size)
    return shared.reshape(rank, size)


def _improved(factor: Array, product: Array, gram: Array, passes: int) -> Array:
    """Coordinate descent on |X - model|² over one factor's rows, each kept non-negative."""
    diagonal = np.maximum(gram.diagonal(), 1e-20)[:, None]
    targets, coupling = product / diagonal, (gram / diagonal).astype(np.float32)
    np.fill_diagonal(coupling, 0)
    factor = factor.copy()
    rows = list(zip(factor, targets.astype(np.float32), coupling, strict=True))
    for _ in range(passes):
        for row, target, weights in rows:
            np.maximum(target - np.dot(weights, factor), 0, out=row)
    # A row of zeros would hold its component at zero for good.
    dead = ~factor.any(axis=1)
    if dead.any():
        factor[dead] = _REVIVED_SIZE / np.sqrt(diagonal[dead] * factor.shape[1])
    return factor


def _gram(factor: Array) -> Array:
    wide = factor.astype(np.float64)
    return wide @ wide.T


def hals(
    tensor: Array, norm: float, start: Sequence[Array], tolerance: float, max_sweeps: int, progress: Progress
) -> tuple[list[Array], float, int]:
    """Fit `tensor / norm` from `start`. Returns the factors, the squared error and the sweeps made."""
    split, modes = balanced_split(tensor.shape), tensor.ndim
    matrix = tensor.reshape(math.prod(tensor.shape[:split]), -1)
    # More passes over a factor pay only where they cost little beside a product with the tensor.
    passes = 1 if tensor.size < 200_000 else 2 if tensor.size < 4_000_000 else 5
    settled, ahead = list(start), list(start)
    grams = [_gram(factor) for factor in ahead]
    best, least = list(start), math.inf
    previous, stride, longest, calm, sweep = math.inf, 0.0, 1.0, 0, 0
    for sweep in range(1, max_sweeps + 1):
        progress(1 - (1 - sweep / max_sweeps) ** 4, "Finding components")
        for mode in range(modes):
            if mode == 0:
                shared = (matrix @ khatri_rao_rows(ahead[split:]).T).T / np.float32(norm)
            elif mode == split:
                shared = khatri_rao_rows(ahead[:split]) @ matrix / np.float32(norm)
            side, place = (ahead[:split], mode) if mode < split else (ahead[split:], mode - split)
            product = _contract_others(shared, side, place)
            gram = math.prod(grams[:mode] + grams[mode + 1 :], start=np.ones(1))
            factor = _improved(ahead[mode], product, gram, passes)
            # Falling to no less than half keeps a component alive through the extrapolation.
            ahead[mode] = np.maximum(factor + stride * (factor - settled[mode]), factor / 2)
            settled[mode], grams[mode] = factor, _gram(ahead[mode])
        error = float(1 - 2 * np.sum(product * factor, dtype=np.float64) + np.vdot(gram, _gram(factor)))
        calm = calm + 1 if abs(previous - error) <= tolerance * error + 1e-8 else 0
        if error < least:
            best, least = [*ahead[:-1], factor], error
        if calm == _CALM_SWEEPS:
            break
        if error > previous:
            ahead, grams = list(settled), [_gram(factor) for factor in settled]
            stride, longest = stride / 1.5, stride
        else:
            longest = min(1.0, 1.01 * longest)
            stride = min(longest, 1.05 * stride) if stride else 0.5
        previous = error
    return best, max(least, 0.0), sweep
