"""Parses a small table in the form in which this project writes them, sooner than pandas could be imported.

It refuses nothing: whatever is unusual or wrong is left to `reading`, which says what.
"""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from common.arrays import Array
from pipeline.tables.reading import LARGEST_WHOLE, Columns

MOST_BYTES = 1 << 21  # about a minute of players; from there on, pandas' faster parser repays its import
TABLES_REMEMBERED = 6  # a run reads each of its own several times
_HEADER, _NUMBERS = re.compile(r"[a-z_\d,]+", re.ASCII), re.compile(r"[-.0-9]*")
_SPECIAL = '"\r\0\ufffd'


def read_plain(path: Path, columns: Columns) -> dict[str, Array] | None:
    """By name: floats with NaN for an empty cell, or text with None. Each line after the first is a row."""
    try:
        if path.stat().st_size > MOST_BYTES or not columns.filled:
            return None
        cells = _cells(path.read_bytes())
        if not all(name in cells for name in (*columns.filled, *columns.present)):
            return None
        if not all(all(cells[name]) for name in columns.filled):
            return None
        empty = [""] * len(cells[columns.filled[0]])
        return {name: _column(name, cells.get(name, empty), columns) for name in columns.names}
    except (OSError, ValueError):
        return None


@lru_cache(TABLES_REMEMBERED)
def _cells(content: bytes) -> dict[str, list[str]]:
    text = content.decode()
    header, *lines = text.removesuffix("\n").split("\n")
    names = header.split(",")
    if any(mark in text for mark in _SPECIAL) or not _HEADER.fullmatch(header) or len(set(names)) < len(names):
        raise ValueError("not plain text")
    if any(line.count(",") != len(names) - 1 for line in lines):
        raise ValueError("uneven rows")
    cells = ",".join(lines).split(",") if lines else []
    return {name: cells[place :: len(names)] for place, name in enumerate(names)}


def _column(name: str, cells: list[str], columns: Columns) -> Array:
    if name in columns.text:
        if any(cell != cell.strip() or cell.lower() == name for cell in set(cells)):
            raise ValueError("padding, or a repeated header")
        return np.array([cell or None for cell in cells], object)
    if not _NUMBERS.fullmatch("".join(cells)):
        raise ValueError("not plain numbers")
    values = np.array([float(cell) if cell else np.nan for cell in cells])
    if (np.abs(values) > LARGEST_WHOLE).any() or (name in columns.whole and (values > np.floor(values)).any()):
        raise ValueError("out of range")
    return values
