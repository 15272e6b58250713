"""How a selection becomes a tensor and a model, and the presets."""

from dataclasses import dataclass
from typing import Literal, get_args

from eegreview.base.errors import EEGReviewError

Transform = Literal["morlet", "mexican_hat", "rsemd", "rsemd_ceemdan"]
Reference = Literal["median", "average", "cz"]
RankRule = Literal["error", "consistency"]
Noise = Literal["white", "estimated"]

TRANSFORM_TITLES: dict[Transform, str] = {
    "morlet": "Morlet wavelet",
    "mexican_hat": "Mexican hat wavelet",
    "rsemd": "RS-EMD",
    "rsemd_ceemdan": "RS-EMD with CEEMDAN",
}
RANK_RULE_TITLES: dict[RankRule, str] = {
    "error": "Reconstruction error (Pouryazdian)",
    "consistency": "Core consistency (Acar)",
}
MAX_RANK = 16


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The defaults are the default preset. Vary one with `dataclasses.replace`."""

    transform: Transform = "morlet"
    reference: Reference = "median"
    scale_electrodes: bool = False
    """Give every electrode the same variance, which hides how much stronger a focus is."""
    power: bool = False
    """Model power rather than amplitude."""
    low_hz: float = 1.0
    high_hz: float = 64.0
    """Lowered to what the sampling rate allows."""
    scales: int = 37
    rows_hz: float = 5.0
    """Time points a second; fewer in a long selection."""
    nonnegative: bool = True
    rank: int | None = None
    """The number of components; None chooses it by `rank_rule`."""
    rank_rule: RankRule = "error"
    noise: Noise = "white"
    """With "estimated", the noise's colour is estimated and whitened before the rank is chosen."""
    restarts: int = 3
    seed: int = 0

    def __post_init__(self) -> None:
        for value, choices in (
            (self.transform, Transform),
            (self.reference, Reference),
            (self.rank_rule, RankRule),
            (self.noise, Noise),
        ):
            if value not in get_args(choices):
                raise EEGReviewError(f"{value!r} is not one of {', '.join(get_args(choices))}.")
        if self.rank is not None and not 1 <= self.rank <= MAX_RANK:
            raise EEGReviewError(f"The number of components must be from 1 to {MAX_RANK}, not {self.rank}.")
        if not (0 < self.low_hz < self.high_hz and self.scales >= 4 and self.rows_hz > 0):
            raise EEGReviewError("An analysis needs a rising range of at least 4 frequencies above 0 Hz.")
        if self.restarts < 1 or self.seed < 0:
            raise EEGReviewError("An analysis needs at least one restart and a seed of 0 or more.")


DEFAULT = Settings()
ACAR = Settings(
    transform="mexican_hat",
    reference="cz",
    scale_electrodes=True,
    power=True,
    low_hz=0.5,
    high_hz=50.0,
    scales=100,
    rows_hz=20.0,
    nonnegative=False,
    rank_rule="consistency",
)
"""The epilepsy tensor of Acar et al. (2007)."""
PRESETS = {"default": DEFAULT, "acar": ACAR}
PRESET_TITLES = {"default": "EEG Review", "acar": "Acar 2007"}
