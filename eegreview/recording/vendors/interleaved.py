"""A lazy MNE `Raw` over a plain file of integers. This module imports MNE."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegreview.base.arrays import Array


class InterleavedRaw(mne.io.BaseRaw):
    """One sample of every channel after another, each unit worth `step_v` volts."""

    def __init__(self, path: Path, count: int, rate_hz: float, bits: int, step_v: float) -> None:
        info = mne.create_info(count, rate_hz, "eeg", verbose="error")
        for channel in info["chs"]:
            channel["cal"] = step_v
        shape = {"count": count, "size": bits // 8}
        last = path.stat().st_size // (count * shape["size"]) - 1
        super().__init__(info, last_samps=[last], filenames=[path], raw_extras=[shape], verbose="error")

    def _read_segment_file(
        self, data: Array, idx: Any, fi: int, start: int, stop: int, cals: Array, mult: Any
    ) -> None:
        count, size = self._raw_extras[fi]["count"], self._raw_extras[fi]["size"]
        stored = np.fromfile(
            self.filenames[fi], f"<i{size}", (stop - start) * count, offset=start * count * size
        )
        data[:] = stored.reshape(stop - start, count).T[idx] * cals
