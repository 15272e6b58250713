"""Output files appear whole or not at all, and never replace an input."""

import csv
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from eegreview.base.errors import EEGReviewError

_SIGNED_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def refuse_to_replace(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `target` is one of `inputs` under any name, or a folder."""
    if target.is_dir():
        raise EEGReviewError(f"{target}: this is a folder; name a file to write.")
    if target.exists() and any(path and path.exists() and target.samefile(path) for path in inputs):
        raise EEGReviewError(f"{target}: this is an input file and is never replaced; choose another name.")


@contextmanager
def whole_file(target: Path, inputs: Iterable[Path | None] = ()) -> Iterator[Path]:
    """Yield a scratch path beside `target`, which becomes `target` only if the block succeeds."""
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        refuse_to_replace(target, inputs)
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise EEGReviewError(f"{target}: cannot be written ({error.strerror or error}).") from error
    finally:
        with suppress(OSError):
            scratch.unlink(missing_ok=True)


def spreadsheet_text(text: str) -> str:
    """`text` in a form that a spreadsheet shows rather than runs as a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if formula and not _SIGNED_NUMBER.fullmatch(text) else text


def write_table(
    target: Path, header: Sequence[str], rows: Iterable[Sequence[object]], inputs: Iterable[Path | None] = ()
) -> None:
    """Write a UTF-8 table, tab-separated if `target` ends in .tsv and comma-separated otherwise."""
    with whole_file(target, inputs) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(
            file, delimiter="\t" if target.suffix.lower() == ".tsv" else ",", lineterminator="\n"
        )
        writer.writerow([spreadsheet_text(name) for name in header])
        for row in rows:
            writer.writerow([spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row])
