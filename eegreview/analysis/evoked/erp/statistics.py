"""Two-sided tests on one value a subject."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegreview.analysis.evoked.erp.study import Study
from eegreview.base.arrays import Array

SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Comparison:
    """Tests of each subject's effect: the second condition minus the first, or the only condition."""

    effects_uv: Array
    conditions_p: float | None
    """The paired t-test; None with one condition."""
    groups_p: float | None
    """Welch's t-test, or Alexander and Govern's for more than two groups; None without groups."""

    @property
    def p_value(self) -> float:
        """The main test: between conditions if there are two, else between groups."""
        return next(p for p in (self.conditions_p, self.groups_p, 1.0) if p is not None)


def _two_sided(difference: float, variance: float, freedom: float) -> float:
    from scipy.special import stdtr

    if variance <= 0:
        return 1.0 if difference == 0 else 0.0
    return float(2 * stdtr(freedom, -abs(difference) / np.sqrt(variance)))


def _between(samples: Sequence[Array]) -> float:
    errors = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
    if len(samples) > 2:
        from scipy.stats import alexandergovern

        return float(alexandergovern(*samples).pvalue) if errors.all() else 1.0
    freedom = errors.sum() ** 2 / ((errors**2 / [len(sample) - 1 for sample in samples]).sum() or 1)
    return _two_sided(samples[0].mean() - samples[1].mean(), errors.sum(), freedom)


def compare(study: Study, effects_uv: Array) -> Comparison:
    count, groups = len(effects_uv), study.compared_groups
    paired = _two_sided(effects_uv.mean(), effects_uv.var(ddof=1) / count, count - 1)
    between = _between([effects_uv[members] for members in groups.values()]) if groups else None
    return Comparison(effects_uv, paired if len(study.conditions) == 2 else None, between)


def corrected(comparison: Comparison, tests: int) -> Comparison:
    """Bonferroni's correction for `tests` components."""
    paired, between = (p and min(1.0, p * tests) for p in (comparison.conditions_p, comparison.groups_p))
    return Comparison(comparison.effects_uv, paired, between)
