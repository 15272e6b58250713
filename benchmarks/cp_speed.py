"""Non-negative CP of a simulated tensor of the thesis's full ERP size, beside TensorLy's HALS.

python benchmarks/cp_speed.py [--rank 52]

Both get the same float32 tensor and the same random start. Ours runs until it has converged. TensorLy
runs until it is within 0.0001 of that fit, or has taken `--patience` times as long.
"""

import argparse
import resource
import sys
import time

import numpy as np

from eegreview.base.arrays import Array
from eegreview.multiway.cp import CPModel, checked_norm, nonnegative_cp, normalised_model
from eegreview.multiway.matching import match_components

SHAPE = (80, 155, 81, 44)
EQUAL_FIT = 1e-4
SWEEPS_A_CALL = 10


def simulate(rank: int) -> tuple[Array, CPModel]:
    """Overlapping bumps in frequency, time and place, with random loadings, under rectified noise."""
    random = np.random.default_rng(0)
    bumps = [
        np.exp(
            -0.5
            * ((np.linspace(0, 1, size)[:, None] - random.random(rank)) / random.uniform(0.04, 0.15, rank))
            ** 2
        )
        for size in SHAPE[:3]
    ]
    truth = normalised_model([*bumps, random.gamma(2, size=(SHAPE[3], rank))], 1.0)
    tensor = truth.to_tensor()
    size = 0.3 * checked_norm(tensor) / np.sqrt(tensor.size)
    for part in tensor:
        part[:] = np.abs(part + random.normal(0, size, part.shape))
    return tensor, truth


def tensorly_hals(tensor: Array, start: CPModel, goal: float, most_s: float) -> tuple[float, float, int]:
    """Its seconds, fit and sweeps."""
    from tensorly.decomposition import non_negative_parafac_hals

    scale = start.weights ** (1 / tensor.ndim)
    model = np.ones(start.rank, np.float32), [(factor * scale).astype(np.float32) for factor in start.factors]
    fits: list[float] = []
    spent_s, norm = 0.0, checked_norm(tensor)
    while spent_s < most_s and max(fits, default=0) < goal:
        began = time.perf_counter()
        model = non_negative_parafac_hals(tensor, start.rank, SWEEPS_A_CALL, init=model, tol=0)
        last_s = time.perf_counter() - began
        spent_s += last_s
        residual = tensor - normalised_model([model[1][0] * model[0], *model[1][1:]], 0).to_tensor()
        fits.append(1 - (checked_norm(residual) / norm) ** 2)
    # The goal may have been reached early in the last call, which therefore counts as one sweep.
    spared = SWEEPS_A_CALL - 1 if fits[-1] >= goal else 0
    return spent_s - last_s * spared / SWEEPS_A_CALL, fits[-1], len(fits) * SWEEPS_A_CALL - spared


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rank", type=int, default=52)
    parser.add_argument("--patience", type=float, default=20.0)
    args = parser.parse_args()
    tensor, truth = simulate(args.rank)
    start = nonnegative_cp(tensor, args.rank, max_sweeps=0)
    began = time.perf_counter()
    model = nonnegative_cp(tensor, args.rank, start=start)
    ours_s = time.perf_counter() - began
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )
    found = int((match_components(truth, model)[1] > 0.9).sum())
    print(f"{' × '.join(map(str, SHAPE))} at rank {args.rank}, simulated")
    print(f"EEG Review: {ours_s:.1f} s, {model.sweeps} sweeps, fit {model.fit:.5f}, peak {peak_gb:.2f} GB")
    print(f"            {found} of {args.rank} planted components found", flush=True)
    theirs_s, fit, sweeps = tensorly_hals(tensor, start, model.fit - EQUAL_FIT, args.patience * ours_s)
    print(f"TensorLy:   {theirs_s:.1f} s, {sweeps} sweeps, fit {fit:.5f}")
    reached = "" if fit >= model.fit - EQUAL_FIT else " or more (TensorLy had not reached our fit)"
    print(f"{theirs_s / ours_s:.1f} times as fast{reached}")


if __name__ == "__main__":
    main()
