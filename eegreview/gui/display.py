"""How traces are drawn: gain, timebase, filters and polarity."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from eegreview.recording.filters import Filters

GAINS_UV_PER_MM = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000)
SPEEDS_MM_PER_S = (2, 5, 10, 15, 20, 30, 60, 120, 240)
PAGES_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300)
LOW_CORNERS_HZ = (None, 0.1, 0.16, 0.3, 0.5, 1, 1.6, 3, 5, 10)
HIGH_CORNERS_HZ = (None, 15, 30, 35, 50, 70, 100, 150, 300)
NOTCHES_HZ = (None, 50, 60)


@dataclass(frozen=True)
class Display:
    uv_per_mm: float = 7
    mm_per_s: float = 30
    page_s: float | None = None
    """Seconds a page; when set, it rules over `mm_per_s`."""
    filters: Filters = field(default_factory=Filters)
    negative_up: bool = True
    ecg_uv_per_mm: float = 200

    def to_stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_stored(cls, stored: Any) -> "Display":
        try:
            return cls(**{**stored, "filters": Filters(**stored["filters"])})
        except (KeyError, TypeError):
            return cls()

    @property
    def filter_text(self) -> str:
        low, high, notch = (f"{hz:g} Hz" if hz else "off" for hz in asdict(self.filters).values())
        return f"low {low}, high {high}, notch {notch}"


def stepped(choices: Sequence[float], value: float, step: int) -> float:
    """The choice `step` places from the one nearest `value`, stopping at the ends."""
    nearest = min(range(len(choices)), key=lambda index: abs(choices[index] - value))
    return choices[max(0, min(len(choices) - 1, nearest + step))]
