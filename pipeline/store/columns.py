"""Fills in columns of a table that this project wrote, once a later pass knows their values."""

import csv
from collections.abc import Callable
from pathlib import Path

from pipeline.tables.writing import replacing


def fill_columns(path: Path, **values_at: Callable[[int], int | str | None]) -> None:
    """Each takes a row's frame. A table from an older release gains the columns. Other cells stay as they are."""
    with (
        replacing(path) as draft,
        path.open(encoding="utf-8", newline="") as old,
        draft.open("w", encoding="utf-8", newline="") as new,
    ):
        rows, writer = csv.reader(old), csv.writer(new, lineterminator="\n")
        header = next(rows)
        header += [name for name in values_at if name not in header]
        writer.writerow(header)
        frame, columns = header.index("frame"), [header.index(name) for name in values_at]
        for row in rows:
            row += [""] * (len(header) - len(row))
            for column, value_at in zip(columns, values_at.values(), strict=True):
                row[column] = "" if (value := value_at(int(row[frame]))) is None else str(value)
            writer.writerow(row)
