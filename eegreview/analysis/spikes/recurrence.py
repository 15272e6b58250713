"""Spikes recur at their focus, so a doubtful one is likelier where clear ones with its field lie near."""

import numpy as np

from eegreview.base.arrays import Array

MOST_SUPPORT = 2.0
"""The most that recurrence adds to a candidate's log odds."""
_ALIKE = 0.85
_NEAREST_S, _FARTHEST_S = 1.0, 150.0  # nearer ones may be parts of the same artifact
# A heartbeat recurs too, but its few clear beats come with many doubtful ones, which count against it.
_DOUBT = 0.25


def support(times_s: Array, log_odds: Array, maps: Array) -> Array:
    """The log odds that each candidate gains from the others. `times_s` rise; `maps` has a row for each."""
    unit = maps / (np.linalg.norm(maps, axis=1, keepdims=True) + 1e-9)
    firsts, lasts = np.searchsorted(times_s, [times_s - _FARTHEST_S, times_s + _FARTHEST_S])
    ratios = np.ones(len(times_s))
    for row, near in enumerate(map(slice, firsts, lasts)):
        alike = (unit[near] @ unit[row] > _ALIKE) & (np.abs(times_s[near] - times_s[row]) > _NEAREST_S)
        others = log_odds[near][alike]
        ratios[row] = np.sum(others > 0) / (1 + _DOUBT * np.sum((others <= 0) & (others > -MOST_SUPPORT)))
    return np.minimum(np.log(np.maximum(ratios, 1)), MOST_SUPPORT)
