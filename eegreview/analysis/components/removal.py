"""Removals: small recipes that take an artifact out of a recording as it is read. Light to import."""

import math
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from eegreview.analysis.components.patch import Patch
from eegreview.base.arrays import Array
from eegreview.base.errors import EEGReviewError
from eegreview.recording.recording import Recording

FORMAT_VERSION = 1
_ARRAYS = ("filters", "patterns", "floors", "levels", "gate", "mask")
_TILE_S = 16.0
_CACHED_TILES = 8


@dataclass(frozen=True, kw_only=True)
class Removal:
    """One decision of the reader's. Two removals are equal when their ids are."""

    start_s: float
    stop_s: float
    summary: str
    """What is removed, such as "Eye blink (Fp1, Fp2)"."""
    layers: tuple[tuple[Patch, ...], ...] = field(compare=False, repr=False)
    """Applied one after another. The patches of a layer follow each other in time and cross-fade."""
    origin: str = ""
    """The `Component.key` that it was made from, if any."""
    id: str = field(default_factory=lambda: uuid.uuid4().hex)

    @cached_property
    def channels(self) -> frozenset[int]:
        """The indices of the channels that it changes."""
        return frozenset(index for layer in self.layers for patch in layer for index in patch.channels)

    def to_stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """A description fit for JSON, and one array that holds every patch's numbers end to end."""
        values = [np.zeros(0, np.float32)]

        def described(patch: Patch) -> dict[str, Any]:
            stored = {item.name: getattr(patch, item.name) for item in fields(patch)}
            values.extend(stored[name].ravel() for name in _ARRAYS)
            return stored | {name: stored[name].shape for name in _ARRAYS}

        head = {name: getattr(self, name) for name in ("id", "start_s", "stop_s", "summary", "origin")}
        layers = [[described(patch) for patch in layer] for layer in self.layers]
        return {"version": FORMAT_VERSION, **head, "layers": layers}, {"values": np.concatenate(values)}

    @classmethod
    def from_stored(cls, description: Mapping[str, Any], arrays: Mapping[str, Array]) -> "Removal":
        taken = 0

        def patch(stored: Mapping[str, Any]) -> Patch:
            nonlocal taken
            found = {**stored, "channels": tuple(stored["channels"]), "edges": tuple(stored["edges"])}
            for name in _ARRAYS:
                size = math.prod(stored[name])
                found[name] = values[taken : taken + size].reshape(stored[name])
                taken += size
            return Patch(**found)

        try:
            if description["version"] > FORMAT_VERSION:
                raise EEGReviewError("This removal was saved by a newer EEG Review; update to use it.")
            values = np.asarray_chkfinite(arrays["values"])
            return cls(
                id=str(description["id"]),
                start_s=float(description["start_s"]),
                stop_s=float(description["stop_s"]),
                summary=str(description["summary"]),
                origin=str(description["origin"]),
                layers=tuple(tuple(map(patch, layer)) for layer in description["layers"]),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise EEGReviewError("A saved artifact removal is damaged.") from error


class CleanedRecording(Recording):
    """`source` with the removals applied in order. Other channels and times are left sample for sample.

    The signal is cleaned in fixed tiles, so a sample is the same in whatever window it is read.
    """

    def __init__(self, source: Recording, removals: Iterable[Removal]) -> None:
        super().__init__(source.header)
        self.source = source
        self.removals = tuple(removals)
        self._layers = [layer for removal in self.removals for layer in removal.layers if layer]
        self._changed = frozenset().union(*(removal.channels for removal in self.removals))
        if not self._changed <= set(range(len(self.channels))):
            raise EEGReviewError(f"{self.title}: an artifact removal names channels that it does not have.")
        self._tile = lru_cache(_CACHED_TILES)(self._tile_artifact)

    def read_samples(self, segment: int, first: int, last: int, indices: Sequence[int]) -> Array:
        data = self.source.read_samples(segment, first, last, indices)
        rows = [row for row, index in enumerate(indices) if index in self._changed]
        if not rows:
            return data
        rate_hz = self.channels[indices[0]].rate_hz
        size = math.ceil(_TILE_S * rate_hz)
        places = [self._group(rate_hz).index(indices[row]) for row in rows]
        for origin in range(first - first % size, last, size):
            artifact = self._tile(segment, origin, origin + size, rate_hz)
            if artifact is not None:
                begin, end = max(first, origin), min(last, origin + size)
                data[rows, begin - first : end - first] -= artifact[places, begin - origin : end - origin]
        return data

    def _group(self, rate_hz: float) -> list[int]:
        return sorted(index for index in self._changed if self.channels[index].rate_hz == rate_hz)

    def _tile_artifact(self, segment: int, first: int, last: int, rate_hz: float) -> Array | None:
        """All that is removed from a tile, or None where no removal reaches."""
        origin_s, count = self.segments[segment].start_s, self.sample_count(segment, rate_hz)
        group = self._group(rate_hz)
        begin, end = first, min(last, count)
        steps: list[list[tuple[Patch, int, int]]] = []
        for layer in reversed(self._layers):
            step = []
            for patch in layer:
                low = max(begin, math.floor((patch.start_s - origin_s) * rate_hz + 1e-4))
                high = min(end, math.ceil((patch.stop_s - origin_s) * rate_hz - 1e-4))
                if low < high and patch.channels[0] in group:
                    # Frames lie on the segment's own grid, so that neighbouring tiles share them.
                    low = max(0, low - patch.reach(rate_hz)) // patch.hop * patch.hop
                    step.append((patch, low, min(count, high + patch.reach(rate_hz))))
            if step:
                steps.insert(0, step)
                begin = min(begin, *(low for _, low, _ in step))
                end = max(end, *(high for _, _, high in step))
        if not steps:
            return None
        data = self.source.read_samples(segment, begin, end, group)
        removed = np.zeros_like(data)
        for step in steps:
            left = data - removed
            for patch, low, high in step:
                place = [group.index(index) for index in patch.channels], slice(low - begin, high - begin)
                removed[place] += patch.artifact(left[place], origin_s + low / rate_hz, rate_hz)
        return removed[:, first - begin : last - begin]
