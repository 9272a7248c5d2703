"""The list of a run's files in `run.json`, and the check that no table has lost its end since it was written."""

import csv
from collections import deque
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from common.errors import InputError
from pipeline.store.layouts import TABLES

BLOCK_BYTES, SAMPLED_ROWS = 1 << 20, 10_000


def list_files(folder: Path, paths: Iterable[Path]) -> dict[str, dict[str, int]]:
    """The record's `files`, with each one's size in bytes, and its `lines`, for the tables directly in `folder`."""
    named = {path.relative_to(folder).as_posix(): path for path in paths}
    lines = {name: _count_lines(path) for name, path in named.items() if _is_table(name)}
    return {"files": {name: path.stat().st_size for name, path in named.items()}, "lines": lines}


def require_whole_tables(folder: Path, record: dict[str, Any], may_lack_rows: bool = False) -> None:
    """Raise if a table was truncated. Its size may differ if it has all its lines, as after a spreadsheet saved it.

    With `may_lack_rows`, only a table that breaks off in the middle of a row is refused.
    """
    for name, written in record["files"].items():
        path = folder / name
        if not (_is_table(name) and path.is_file()) or (size := path.stat().st_size) == written:
            continue
        with path.open(encoding="utf-8", errors="replace") as file:
            header = file.readline()
            [(lines, last)] = deque(enumerate(file, 2), maxlen=1) or [(1, header)]
        breaks_off = size < written and not last.endswith("\n") and last.count(",") < header.count(",")
        if name in record.get("lines", {}):
            lacks_rows = lines < record["lines"][name]
        else:  # release 0.1.0 recorded only the size
            lacks_rows = size < written and (lines == 1 or _is_as_written(path))
        if breaks_off or not size or (lacks_rows and not may_lack_rows):
            raise InputError(
                f"{path} is truncated, or rows were removed: it has {size} bytes, and the run wrote {written}. "
                "Copy it again, or repeat the command that made the run."
            )


def _is_table(name: str) -> bool:
    return name.endswith(".csv") and Path(name).name == name


def _is_as_written(path: Path) -> bool:
    """A run writes numbers like 1.500. Spreadsheets and pandas save 1.5, which is how a whole table gets smaller."""
    layout = TABLES.get(path.stem, {})
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        cells = [
            (cell, decimals)
            for row in islice(csv.DictReader(file), SAMPLED_ROWS)
            for name, cell in row.items()
            if cell and (decimals := layout.get(name))
        ]
    return bool(cells) and all(len(cell.partition(".")[2]) == decimals for cell, decimals in cells)


def _count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(BLOCK_BYTES), b""))
