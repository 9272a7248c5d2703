"""Fills in a column of a table that this project wrote, once hindsight knows its values."""

import csv
import os
from collections.abc import Callable, Mapping
from pathlib import Path


def fill_column(path: Path, name: str, value_at: Callable[[int], int | str | None]) -> None:
    """`value_at` takes a row's frame. A table from an older release gains the column. Other cells stay as they are."""
    draft = path.with_name(f"{path.name}.draft")  # `path` may be a hard link to a finished run's table
    with path.open(encoding="utf-8", newline="") as old, draft.open("w", encoding="utf-8", newline="") as new:
        rows, writer = csv.reader(old), csv.writer(new, lineterminator="\n")
        header = next(rows)
        header += [] if name in header else [name]
        writer.writerow(header)
        frame, column = header.index("frame"), header.index(name)
        for row in rows:
            row[column : column + 1] = ["" if (value := value_at(int(row[frame]))) is None else str(value)]
            writer.writerow(row)
    os.replace(draft, path)


def fill_times(path: Path, times_s: Mapping[int, float]) -> None:
    """Set `time_s` from `frame`, and likewise every such pair, as `start_time_s` from `start_frame`."""
    draft = path.with_name(f"{path.name}.draft")
    with path.open(encoding="utf-8", newline="") as old, draft.open("w", encoding="utf-8", newline="") as new:
        rows, writer = csv.reader(old), csv.writer(new, lineterminator="\n")
        writer.writerow(header := next(rows))
        names = [(name, name.replace("time_s", "frame")) for name in header if name.endswith("time_s")]
        pairs = [(header.index(time), header.index(frame)) for time, frame in names]
        for row in rows:
            for time, frame in pairs:
                row[time] = f"{times_s[int(row[frame])]:.6f}" if row[frame] and int(row[frame]) in times_s else ""
            writer.writerow(row)
    os.replace(draft, path)
