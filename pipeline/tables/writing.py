"""Writes CSV a row at a time."""

import csv
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
GUARDED_STARTS = tuple(f"'{start}" for start in FORMULA_STARTS)  # as `as_text` leaves them
# Each column's decimals, or None for text.
Layout = Mapping[str, int | None]


def as_text(value: object) -> str:
    """Spreadsheets run a cell that starts like a formula; a leading apostrophe keeps it text."""
    text = str(value)
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


class TableWriter:
    def __init__(self, path: Path, layout: Layout, resume_at: int | None = None) -> None:
        """`resume_at` is a size that `sync` returned; what was written after it is dropped."""
        if resume_at is not None:
            os.truncate(path, resume_at)
        mode = "w" if resume_at is None else "a"
        self._file = path.open(mode, encoding="utf-8", errors="backslashreplace", newline="")
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._names = list(layout)
        self._formats = [None if decimals is None else f"z.{decimals}f" for decimals in layout.values()]
        if resume_at is None:
            self._writer.writerow(layout)

    def write(self, *values: Any) -> None:
        """None and NaN are written as empty cells."""
        self._writer.writerow(
            [
                "" if value is None or value != value else as_text(value) if spec is None else format(value, spec)
                for value, spec in zip(values, self._formats, strict=True)
            ]
        )

    def write_named(self, **cells: Any) -> None:
        """Columns that are not named stay empty."""
        self.write(*(cells.pop(name, None) for name in self._names), *cells.values())  # a stray name fails there

    def write_all(self, rows: Iterable[Iterable[Any]]) -> None:
        for row in rows:
            self.write(*row)

    def sync(self) -> int:
        self._file.flush()
        os.fsync(self._file.fileno())
        return os.fstat(self._file.fileno()).st_size

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._file.close()
