"""The data records of an EDF or BDF file: windows of samples, and one signal's bytes in many records."""

import os
from collections.abc import Iterator, Sequence
from io import FileIO
from itertools import repeat

import numpy as np

from eegreview.base.arrays import Array
from eegreview.recording.edf.header import EdfHeader, Signal
from eegreview.recording.source_file import SourceFile

_BATCH_BYTES = 256 << 10  # with its float64 copy, this stays in the processor's cache
_LONG_RUN_BYTES = 16 << 10  # a signal this long in each record is worth a read of its own


class Records:
    def __init__(self, source: SourceFile, header: EdfHeader) -> None:
        self.source = source
        self.header = header

    def _place(self, record: int, sample: int = 0) -> int:
        return self.header.data_offset + record * self.header.record_bytes + sample * self.header.sample_bytes

    def signal_bytes(self, signal: Signal, records: range) -> list[bytes]:
        size = signal.samples * self.header.sample_bytes
        first, end = (self._place(record, signal.offset) for record in (records.start, records.stop))
        places = range(first, end, records.step * self.header.record_bytes)
        with self.source.opened() as file:
            if hasattr(os, "pread"):
                return list(map(os.pread, repeat(file.fileno()), repeat(size), places))
            return [file.read(size) for _ in map(file.seek, places)]

    def digital(self, signals: Sequence[Signal], first: int, last: int) -> Iterator[tuple[slice, int, Array]]:
        """Stored integers `first` to `last` of signals with one rate, as (rows, column, tile) in turn."""
        length = signals[0].samples
        header = self.header
        run_bytes = length * header.sample_bytes
        alone = run_bytes >= _LONG_RUN_BYTES or header.record_bytes >= _LONG_RUN_BYTES * len(signals)
        with self.source.opened() as file:
            yield from (self._by_signal if alone else self._by_record)(file, signals, first, last)

    def _integers(self, file: FileIO, place: int, count: int) -> Array:
        """`count` samples; 24-bit ones come as overlapping 32-bit words with a stray low byte."""
        size = self.header.sample_bytes
        spare = size - 2
        buffer = np.empty(count * size + spare, np.uint8)
        self.source.fill(file, place, buffer.data[spare:])
        return np.ndarray((count,), "<i4" if spare else "<i2", buffer, strides=(size,))

    def _exact(self, integers: Array) -> Array:
        return integers >> 8 if self.header.sample_bytes == 3 else integers

    def _by_record(
        self, file: FileIO, signals: Sequence[Signal], first: int, last: int
    ) -> Iterator[tuple[slice, int, Array]]:
        length, size = signals[0].samples, self.header.sample_bytes
        width = self.header.record_bytes // size
        offsets = [signal.offset for signal in signals]
        batch, end = max(1, _BATCH_BYTES // self.header.record_bytes), -(-last // length)
        for record in range(first // length, end, batch):
            count = min(batch, end - record)
            integers = self._integers(file, self._place(record), count * width)
            runs = np.lib.stride_tricks.as_strided(
                integers, (width - length + 1, count, length), (size, width * size, size)
            )
            tile = runs[offsets].reshape(len(signals), -1)
            begin = max(first, record * length)
            yield (
                slice(None),
                begin - first,
                self._exact(tile[:, begin - record * length : last - record * length]),
            )

    def _by_signal(
        self, file: FileIO, signals: Sequence[Signal], first: int, last: int
    ) -> Iterator[tuple[slice, int, Array]]:
        length = signals[0].samples
        for record in range(first // length, -(-last // length)):
            begin, end = max(first, record * length), min(last, (record + 1) * length)
            for row, signal in enumerate(signals):
                place = self._place(record, signal.offset + begin - record * length)
                yield (
                    slice(row, row + 1),
                    begin - first,
                    self._exact(self._integers(file, place, end - begin)),
                )
