"""What commands share: results on standard output, progress and warnings on standard error."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from eegreview.base.progress import Progress


def print_json(value: Any) -> None:
    """Print strict JSON: NumPy values become plain ones, and NaN becomes null."""
    print(json.dumps(_plain(value), indent=1, allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def warn(text: str) -> None:
    """Say it once, though every file of a folder may give the same cause."""
    print(f"eegreview: {text}", file=sys.stderr)


def seconds(text: str) -> float:
    """An argparse type for a finite time."""
    value = float(text)
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")
    return value


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A progress callback that draws a bar when standard error is a terminal."""
    from tqdm import tqdm

    shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=shape, disable=None, leave=False, delay=0.5, miniters=0) as bar:

        def report(done: float, text: str) -> None:
            bar.set_description_str(text, refresh=False)
            bar.update(min(done, 1.0) - bar.n)

        yield report
