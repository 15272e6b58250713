"""A scan's probabilities, and the events that they give at a threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eegreview.analysis.seizures.edges import refined
from eegreview.analysis.seizures.windows import runs_of
from eegreview.base.arrays import Array

THRESHOLD = 0.5
"""Every model is trained so that this is its own operating point."""

_JOINED_WITHIN_S = 10
_SHORTEST_S = 4


class Event(NamedTuple):
    """`confidence` is the highest probability in it."""

    start_s: float
    stop_s: float
    confidence: float


def _joined(runs: list[range], within_s: int) -> list[range]:
    joined: list[range] = []
    for run in runs:
        if joined and run.start - joined[-1].stop <= within_s:
            joined[-1] = range(joined[-1].start, run.stop)
        else:
            joined.append(run)
    return joined


@dataclass(frozen=True)
class Scan:
    """Item i of `probabilities` is for second i of the clock, and NaN where nothing could be scanned."""

    probabilities: Array
    steps: Array
    """As `edges.power_steps` gives them."""
    model: str
    warnings: tuple[str, ...] = ()

    def events(self, threshold: float = THRESHOLD) -> list[Event]:
        """In order, never overlapping and never across a gap."""
        events = []
        for scanned in runs_of(~np.isnan(self.probabilities)):
            above = runs_of(self.probabilities[scanned.start : scanned.stop] >= threshold)
            found = [
                refined(scanned[run.start : run.stop], self.steps, scanned)
                for run in _joined(above, _JOINED_WITHIN_S)
                if len(run) >= _SHORTEST_S
            ]
            events += [
                Event(
                    float(run.start),
                    float(run.stop),
                    round(float(self.probabilities[run.start : run.stop].max()), 3),
                )
                for run in _joined(found, 0)
            ]
        return events

    def to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        description = {"model": self.model, "warnings": self.warnings}
        return description, {"probabilities": self.probabilities, "steps": self.steps}

    @classmethod
    def from_stored(cls, description: Mapping[str, Any], arrays: Mapping[str, Array]) -> "Scan":
        return cls(
            arrays["probabilities"], arrays["steps"], description["model"], tuple(description["warnings"])
        )
