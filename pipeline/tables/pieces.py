"""Tables as arrays, a piece at a time. A short run that reads only its own never waits for pandas' import."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common.arrays import Array
from common.errors import InputError
from pipeline.tables.late_pandas import pd
from pipeline.tables.plain import read_plain
from pipeline.tables.reading import Columns, read_chunks

FIRST_ROW = 2  # after the header


@dataclass(frozen=True)
class Rows:
    """Columns of floats with NaN for an empty cell, or of text with None."""

    path: Path
    numbers: Array  # of the rows in that file
    columns: dict[str, Array]

    @classmethod
    def of(cls, path: Path, table: pd.DataFrame, text: Collection[str] = ()) -> Rows:
        columns = {
            name: np.where(cells.notna(), cells.to_numpy(object), np.array(None))
            if name in text
            else cells.to_numpy(float)
            for name, cells in table.items()
        }
        return cls(path, table.index.to_numpy(), columns)

    @classmethod
    def joined(cls, pieces: Iterable[Rows]) -> Rows:
        first, *_ = listed = list(pieces)
        columns = {name: np.concatenate([piece[name] for piece in listed]) for name in first.columns}
        return cls(first.path, np.concatenate([piece.numbers for piece in listed]), columns)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def take(self, which: Array) -> Rows:
        return Rows(self.path, self.numbers[which], {name: cells[which] for name, cells in self.columns.items()})

    def assign(self, **columns: Array) -> Rows:
        return Rows(self.path, self.numbers, self.columns | columns)

    def stacked(self, names: Iterable[str]) -> Array:
        return np.column_stack([self[name] for name in names])

    def lacks(self, *names: str) -> Array:
        """For each row, whether one of these numbers is empty."""
        return np.asarray(np.isnan(self.stacked(names)).any(1))

    def filled(self, name: str, otherwise: float | Array) -> Array:
        return np.where(np.isnan(self[name]), otherwise, self[name])

    def cells(self, name: str, is_whole: bool = False) -> list[Any]:
        """With None for an empty one."""
        if self[name].dtype == object:
            return list(self[name].tolist())
        values = (self.filled(name, 0).astype(np.int64) if is_whole else self[name]).astype(object)
        values[np.isnan(self[name])] = None
        return list(values.tolist())

    def refuse(self, wrong: Array, reason: str) -> None:
        if wrong.any():
            raise InputError(f"{self.path}, row {self.numbers[wrong.argmax()]}: {reason}")


def read_pieces(path: Path, columns: Columns) -> Iterator[Rows]:
    """At least one, in the file's order."""
    if plain := read_plain(path, columns):
        yield Rows(path, np.arange(len(plain[columns.names[0]])) + FIRST_ROW, plain)
    else:
        yield from (Rows.of(path, chunk, columns.text) for chunk in read_chunks(path, columns))


def read_rows(path: Path, columns: Columns) -> Rows:
    """The whole table."""
    return Rows.joined(read_pieces(path, columns))


def in_frame_order(path: Path, columns: Columns) -> Iterator[Rows]:
    """Pieces sorted by frame, none of which splits a frame. Only a file that is out of order is held in memory."""
    last = -np.inf
    for piece in read_pieces(path, Columns(["frame"])):
        if (np.diff(piece["frame"], prepend=last) < 0).any():
            whole = read_rows(path, columns)
            yield whole.take(whole["frame"].argsort(kind="stable"))
            return
        last = piece["frame"].max(initial=last)
    rest = None
    for piece in read_pieces(path, columns):
        piece = piece if rest is None else Rows.joined([rest, piece])
        unfinished = piece["frame"] == piece["frame"].max(initial=-np.inf)
        rest = piece.take(unfinished)
        yield piece.take(~unfinished)
    if rest is not None:
        yield rest


class FrameRows:
    """Hands out a table's rows, for frames asked for in increasing order, as an array with a float field per name."""

    def __init__(self, pieces: Iterator[Rows], names: Sequence[str]) -> None:
        self._pieces, self._names = pieces, list(names)
        self._rows: Array = np.empty(0, [(name, float) for name in names])
        self._frames: Array = np.empty(0)

    def at(self, frame: int) -> Array:
        while not len(self._frames) or self._frames[-1] < frame:
            if (piece := next(self._pieces, None)) is None:
                return self._rows[:0]
            self._rows = piece.stacked(self._names).astype(float, "C").view(self._rows.dtype).ravel()
            self._frames = piece["frame"]
        first, last = self._frames.searchsorted((frame, frame + 1))
        return self._rows[first:last]
