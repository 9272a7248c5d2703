"""Reads CSV as people and spreadsheets save it. What is ambiguous is refused, with the file, the row and the cause."""

import csv
import gzip
import json
import re
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from common.arrays import Array
from common.errors import InputError

CHUNK_ROWS = 20_000  # read at a time, which bounds the memory
SKIPPED_BLOCK = 1 << 16  # characters
LONGEST_LINE = 100_000  # characters, so that a binary file is not read whole in search of a header
LARGEST_WHOLE = 2**53  # beyond it a float skips whole numbers
GZIP_MARK = b"\x1f\x8b"
HEADER_WITHIN = 30  # rows of titles and notes that may stand above the header
EMPTY = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-"]
FLAGS = {"true": "1", "false": "0", "yes": "1", "no": "0"}
_MAYBE_THOUSANDS = r"[+-]?[1-9]\d{0,2},\d{3}"


@dataclass(frozen=True)
class Columns:
    """What a reader needs from a table. Columns are numbers unless named in `text`."""

    filled: Sequence[str]  # must be there, with a value in every row
    present: Sequence[str] = ()  # must be there
    optional: Sequence[str] = ()  # empty when missing
    text: Sequence[str] = ()
    whole: Sequence[str] = ("frame", "track_id", "shot")
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)  # other headings of a column, the best first

    @property
    def names(self) -> list[str]:
        return [*self.filled, *self.present, *self.optional]


def find_table(folder: Path, name: str) -> Path | None:
    files = {path.name.lower(): path for path in sorted(folder.iterdir())} if folder.is_dir() else {}
    return files.get(f"{name}.csv") or files.get(f"{name}.csv.gz")


def require_table(folder: Path, name: str) -> Path:
    if not folder.is_dir():
        raise InputError(f"There is no folder at {folder}: check the path.")
    if (path := find_table(folder, name)) is None:
        raise InputError(f"{folder} has no {name}.csv or {name}.csv.gz: add it, or name another folder.")
    return path


def read_table(path: Path, columns: Columns) -> pd.DataFrame:
    """The whole table, indexed by row number in the file."""
    return pd.concat(read_chunks(path, columns))


def read_header(path: Path, columns: Columns) -> list[str]:
    """All headings of a table that can be read, in lower case and with aliases replaced."""
    with _open(path) as file:
        return _find_header(path, file, columns)[2]


def in_frame_order(path: Path, columns: Columns) -> Iterator[pd.DataFrame]:
    """Chunks sorted by frame, none of which splits a frame. Only a file that is out of order is held in memory."""
    last = -np.inf
    for chunk in read_chunks(path, Columns(["frame"])):
        if (np.diff(chunk.frame, prepend=last) < 0).any():
            yield read_table(path, columns).sort_values("frame", kind="stable")
            return
        last = chunk.frame.to_numpy().max(initial=last)
    last_frame = None  # its rows may go on in the next chunk
    for chunk in read_chunks(path, columns):
        chunk = chunk if last_frame is None else pd.concat([last_frame, chunk])
        is_last = chunk.frame == chunk.frame.max()
        last_frame = chunk[is_last]
        yield chunk[~is_last]
    yield last_frame


def cells_of(column: pd.Series, is_whole: bool = False) -> list[Any]:
    """The column as Python values, with None for an empty cell."""
    return list((column.astype("Int64") if is_whole else column).to_numpy(object, na_value=None).tolist())


def read_chunks(path: Path, columns: Columns, from_frame: int = 0) -> Iterator[pd.DataFrame]:
    """The table in one or more chunks, in the file's order and indexed by row number in the file.

    In a table that is in frame order, most rows before `from_frame` can be left out without being parsed.
    """
    try:
        with _open(path) as file:
            row, delimiter, header = _find_header(path, file, columns)
            row += _skip_to(file, from_frame, delimiter) if from_frame and header[0] == "frame" else 0
            numbers = _NumberReader(path, delimiter)
            places = {name: header.index(name) for name in columns.names if name in header}
            with warnings.catch_warnings():
                warnings.simplefilter("error", pd.errors.ParserWarning)
                pieces = pd.read_csv(
                    file,
                    sep=delimiter,
                    names=range(len(header) + 1),
                    index_col=False,
                    dtype={place: str for name, place in places.items() if name in columns.text},
                    keep_default_na=False,
                    na_values={
                        place: [""] if name in columns.text else EMPTY for place, name in enumerate([*header, ""])
                    },
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    chunksize=CHUNK_ROWS,
                    low_memory=False,
                )
                first = next(pieces, pd.DataFrame(columns=range(len(header) + 1)))
            for source in ([first], pieces):
                for piece in source:
                    piece.index += row + 1
                    yield _clean(path, piece, places, columns, numbers)
    except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        where = row + (int(line[1]) if line else 1)
        raise InputError(f"{path}, row {where}: {_TOO_MANY_CELLS}") from error
    except (OSError, EOFError, zlib.error, csv.Error) as error:
        raise InputError(f"Cannot read {path} ({error}): check that it is a whole CSV file.") from error


_TOO_MANY_CELLS = "the cells do not match the header; close any quotes, and use semicolons with decimal commas."


def _open(path: Path) -> IO[str]:
    with path.open("rb") as probe:
        opener = gzip.open if probe.read(len(GZIP_MARK)) == GZIP_MARK else open
    with opener(path, "rb") as probe:
        encoding = json.detect_encoding(probe.read(4))  # UTF-8, -16 or -32
    return opener(path, "rt", encoding=encoding, errors="replace")


def _skip_to(file: IO[str], frame: int, delimiter: str) -> int:
    """Move past the blocks of rows that end before `frame`, and return the number of rows."""
    rows = 0
    while True:
        start, block = file.tell(), file.read(SKIPPED_BLOCK) + file.readline()
        last = block.rstrip("\n").rpartition("\n")[2].partition(delimiter)[0]
        if not last.isdecimal() or int(last) >= frame:
            file.seek(start)
            return rows
        rows += block.count("\n")


def _plain(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip("\ufeff \t\xa0\n").lower())


def _find_header(path: Path, file: IO[str], columns: Columns) -> tuple[int, str, list[str]]:
    needed = [*columns.filled, *columns.present]
    missing = needed
    for row in range(1, HEADER_WITHIN + 1):
        line = file.readline(LONGEST_LINE).replace("\0", "")
        for delimiter in ",;\t|":
            header = [_plain(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
            for name, aliases in columns.aliases.items():
                found = next((title for title in (name, *aliases) if title in header), None)
                header = [name if title == found else title for title in header]
            missing = min(missing, [name for name in needed if name not in header], key=len)
            if not missing:
                for name in columns.names:
                    if header.count(name) > 1:
                        raise InputError(f"{path}, row {row}: the column {name} stands twice; remove one.")
                return row, delimiter, header
    raise InputError(f"{path} has no column {', '.join(missing)}: its header needs {','.join(needed)}.")


class _NumberReader:
    """Parses numbers. A file with both points and commas is refused, because one of them must group thousands."""

    def __init__(self, path: Path, delimiter: str) -> None:
        self._path, self._delimiter = path, delimiter
        self._first_use: dict[str, tuple[int, str]] = {}

    def __call__(self, cells: pd.Series, name: str) -> Array:
        if pd.api.types.is_numeric_dtype(cells):
            values: Array = cells.to_numpy(float)
            if "." not in self._first_use and (has_fraction := values > np.floor(values)).any():
                self._note(".", cells[has_fraction])
        else:
            text = cells.fillna("").astype(str).str.strip(" \t\xa0'").str.replace("\u2212", "-")
            text = text.where(~text.isin(EMPTY), "").str.lower().replace(FLAGS)
            text = text.str.replace(r"(?<=\d)[ \xa0\u202f'](?=\d{3})", "", regex=True)
            commas = text[text.str.contains(",", regex=False)]
            if len(commas) and self._delimiter != ";" and commas.str.fullmatch(_MAYBE_THOUSANDS).all():
                self._refuse(commas, name, "could have a decimal or a thousands comma; write it with a point or none")
            self._note(",", commas)
            self._note(".", text[text.str.contains(".", regex=False)])
            values = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float)
            self._refuse(cells[np.isnan(values) & (text != "")], name, "is not a number; correct it or leave it empty")
        if (is_infinite := np.isinf(values)).any():
            self._refuse(cells[is_infinite], name, "is not finite; correct it or leave it empty")
        return values

    def _note(self, mark: str, cells: pd.Series) -> None:
        if len(cells):
            self._first_use.setdefault(mark, (cells.index[0], str(cells.iloc[0])))
        if len(self._first_use) == 2:
            (row, cell), (other_row, other) = self._first_use.values()
            raise InputError(
                f"{self._path}, row {other_row}: '{other}' and '{cell}' in row {row} mix points and commas; "
                "use one decimal mark and no thousands separator."
            )

    def _refuse(self, cells: pd.Series, name: str, reason: str) -> None:
        if len(cells):
            raise InputError(f"{self._path}, row {cells.index[0]}: {name} '{cells.iloc[0]}' {reason}.")


def _clean(
    path: Path, piece: pd.DataFrame, places: dict[str, int], columns: Columns, numbers: _NumberReader
) -> pd.DataFrame:
    refuse_rows(path, piece.iloc[:, -1].notna(), _TOO_MANY_CELLS)
    first, place = next(iter(places.items()))
    if len(piece) and not pd.api.types.is_numeric_dtype(piece[place]):  # files that were joined repeat their header
        piece = piece[piece[place].fillna("").astype(str).map(_plain) != first]
    cleaned: dict[str, pd.Series | Array] = {}
    for name in columns.names:
        if name not in places:
            cleaned[name] = np.full(len(piece), np.nan)
        elif name in columns.text:
            text = piece[places[name]].fillna("").astype(str).str.strip()
            refuse_rows(path, text.str.contains("\ufffd"), f"{name} is in an unmarked code page; save it as UTF-8.")
            cleaned[name] = text.where(text != "")
        else:
            cleaned[name] = numbers(piece[places[name]], name)
    table = pd.DataFrame(cleaned, piece.index).dropna(how="all")
    for name in columns.filled:
        refuse_rows(path, table[name].isna(), f"{name} is empty; fill it in or remove the row.")
    for name in set(columns.whole) & set(places) - set(columns.text):
        values = table[name].to_numpy()
        not_whole = pd.Series((values > np.floor(values)) | (np.abs(values) > LARGEST_WHOLE), table.index)
        refuse_rows(path, not_whole, f"{name} must be a whole number.")
    return table


def refuse_rows(path: Path, wrong: pd.Series, reason: str) -> None:
    """Raise an error that names the first row for which `wrong` is true."""
    if wrong.any():
        raise InputError(f"{path}, row {wrong.idxmax()}: {reason}")
