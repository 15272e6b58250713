"""Whose files are whose, and in which group, from participants.tsv."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eegreview.base.errors import EEGReviewError

TABLE = "participants.tsv"
_ID_COLUMNS = ("participant_id", "subject", "participant", "id")
_NOT_THE_PERSON = re.compile(r"_run-\w+?(?=_|$)|[-_]ave$|_eeg$")


@dataclass(frozen=True)
class Participant:
    name: str
    group: str
    """Empty if unknown."""
    files: tuple[Path, ...]


def _rows(table: Path) -> list[dict[str, str]]:
    try:
        with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            header, *lines = [*csv.reader(file, delimiter="\t")] or [[]]
    except (OSError, csv.Error) as error:
        raise EEGReviewError(f"{table}: cannot be read ({error}).") from error
    names = [name.strip().lower() for name in header]
    if not {"file", *_ID_COLUMNS} & set(names):
        raise EEGReviewError(f"{table}: needs a tab-separated column named participant_id, subject or file.")
    return [dict(zip(names, map(str.strip, line), strict=False)) for line in lines if any(line)]


def _identity(row: dict[str, str]) -> str:
    return next(filter(None, map(row.get, _ID_COLUMNS)), "")


def _row_of(path: Path, rows: Sequence[dict[str, str]], table: Path) -> dict[str, str] | None:
    found = [row for row in rows if row.get("file") and path.match(row["file"])] or [
        row
        for row in rows
        if not row.get("file") and re.match(rf"(sub-)?{re.escape(_identity(row))}(?![^\W_])", path.name)
    ]
    # "sub-1-b" is a better match than "sub-1".
    longest = [row for row in found if len(_identity(row)) == max(len(_identity(each)) for each in found)]
    if len({(_identity(row), row.get("group")) for row in longest}) > 1:
        raise EEGReviewError(f"{table}: several rows that disagree fit {path.name}.")
    return longest[0] if longest else None


def find_participants(folder: Path, files: Sequence[Path]) -> tuple[list[Participant], list[str]]:
    """The people to whom `files` belong, and notices of what the table and the folder disagree on."""
    table = folder / TABLE
    rows = _rows(table) if table.is_file() else []
    people: dict[tuple[str, str], list[Path]] = {}
    notices, used = [], []
    for path in files:
        row = _row_of(path, rows, table)
        if row:
            used.append(row)
        elif rows:
            notices.append(f"{path.name} is not in {TABLE}, so it has no group.")
        stem = _NOT_THE_PERSON.sub("", Path(path.name.removesuffix(".gz")).stem)
        name = _identity(row or {}) or (path.parent.relative_to(folder) / stem).as_posix()
        group = (row or {}).get("group", "")
        people.setdefault((name, "" if group.lower() == "n/a" else group), []).append(path)
    notices += [
        f"{row.get('file') or _identity(row)} is in {TABLE} but has no file."
        for row in rows
        if row not in used
    ]
    notices += [
        f"{name}: {len(paths)} files were pooled ({', '.join(path.name for path in paths)})."
        for (name, _), paths in people.items()
        if len(paths) > 1
    ]
    return [Participant(name, group, tuple(paths)) for (name, group), paths in people.items()], notices
