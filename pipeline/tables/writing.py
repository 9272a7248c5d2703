"""Writes CSV a row at a time, and replaces files in one step."""

import contextlib
import csv
import io
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
GUARDED_STARTS = tuple(f"'{start}" for start in FORMULA_STARTS)  # as `as_text` leaves them
# Each column's decimals, or None for text.
Layout = Mapping[str, int | None]


def as_text(value: object) -> str:
    """Spreadsheets run a cell that starts like a formula; a leading apostrophe keeps it text."""
    text = str(value)
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


@lru_cache
def _quoted(text: str) -> str:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow([as_text(text), ""])
    return line.getvalue().removesuffix(",\n")


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole and on the disk.

    So a crash leaves the old file as it was, and a hard link to a finished run's table is never written through.
    """
    draft = path.with_name(f".{path.name}.partial")
    try:
        yield draft
        sync_file(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(path: Path, layout: Layout, rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as draft, TableWriter(draft, layout) as table:
        table.write_all(rows)


class TableWriter(contextlib.AbstractContextManager["TableWriter"]):
    def __init__(self, path: Path, layout: Layout, resume_at: int | None = None) -> None:
        """`resume_at` is a size that `sync` returned; what was written after it is dropped."""
        if resume_at is not None:
            os.truncate(path, resume_at)
        mode = "w" if resume_at is None else "a"
        self._file = path.open(mode, encoding="utf-8", errors="backslashreplace", newline="")
        self._names = list(layout)
        self._texts = [place for place, decimals in enumerate(layout.values()) if decimals is None]
        # A match has millions of rows, so one call formats all numbers. Text goes in once "nan" has been taken out.
        fields = ("%s" if n is None else f"{{{place}:z.{n}f}}" for place, n in enumerate(layout.values()))
        self._line = ",".join(fields) + "\n"
        if resume_at is None:
            self._file.write(",".join(map(_quoted, layout)) + "\n")

    def write(self, *values: Any) -> None:
        """None and NaN are written as empty cells."""
        if len(values) != len(self._names):
            raise ValueError(f"{len(values)} cells were given for {len(self._names)} columns.")
        cells = [math.nan if value is None else value for value in values]
        texts = ["" if (cell := cells[place]) != cell else _quoted(str(cell)) for place in self._texts]
        self._file.write(self._line.format(*cells).replace("nan", "") % tuple(texts))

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

    def __exit__(self, *error: object) -> None:
        self._file.close()
