"""Cuts and joins tables that this project wrote, by frame and without parsing them: each line starts with its frame."""

import io
from bisect import bisect_left
from collections.abc import Mapping
from pathlib import Path
from typing import IO

COPIED_BYTES = 1 << 20  # at a time


def join_spans(spans: Mapping[Path, range], target: Path) -> None:
    """The first table's header, and each table's rows of its frames."""
    with target.open("wb") as joined:
        for path, frames in spans.items():
            with path.open("rb") as table:
                header = table.readline()
                joined.write(b"" if joined.tell() else header)
                start, end = _offset_of(table, frames.start), _offset_of(table, frames.stop)
                table.seek(start)
                for copied in range(start, end, COPIED_BYTES):
                    joined.write(table.read(min(COPIED_BYTES, end - copied)))


def _offset_of(table: IO[bytes], frame: int) -> int:
    """Of the first row from that frame on, or else of the end."""

    def seek_next_line(offset: int) -> int:
        return table.seek(offset) + len(table.readline())

    def next_line_is_there(offset: int) -> bool:
        seek_next_line(offset)
        return not (line := table.readline()) or int(line.partition(b",")[0]) >= frame

    return seek_next_line(bisect_left(range(table.seek(0, io.SEEK_END)), True, key=next_line_is_there))
