"""Reads a run folder: whole tables as DataFrames, or frame by frame in constant memory."""

import hashlib
import json
import math
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from calibration.pitch import Pitch
from common.errors import InputError
from filter.types import BallResult, BallState
from pipeline.config import MatchConfig
from pipeline.results import FrameResult, Period, SheetEntry
from pipeline.store import layouts, rows
from pipeline.store.folder import Record, read_record, stage_copy
from pipeline.store.listing import require_whole_tables
from pipeline.store.observations import read_cameras
from pipeline.tables.reading import cells_of, find_table, read_chunks, require_table
from pipeline.tables.writing import GUARDED_STARTS, Layout
from tracking_players import Person

FREE_TEXT = {"file", "team_name", "name"}  # columns whose cells may start with an apostrophe that guards a formula
Item = TypeVar("Item", bound=Any)


def _typed(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    table = table[list(layout)].astype({name: "Int64" for name, decimals in layout.items() if decimals == 0})
    for name in FREE_TEXT & set(layout):
        guarded = table[name].astype("string").str[:2].isin(GUARDED_STARTS)
        table[name] = table[name].mask(guarded, table[name].astype("string").str[1:])
    return table.reset_index(drop=True)


def _columns(folder: Path, name: str, first: int = 0) -> Iterator[dict[str, list[Any]]]:
    """A table in pieces, with None for an empty cell and whole numbers as int."""
    layout = layouts.TABLES[name]
    columns = layouts.columns_of(layout)
    for piece in read_chunks(require_table(folder, name), columns, first):
        piece = piece[piece.frame >= first] if first else piece
        yield {column: cells_of(piece[column], is_whole=decimals == 0) for column, decimals in layout.items()}


def read_cells(folder: Path, name: str, first: int = 0) -> Iterator[dict[str, Any]]:
    """A table's rows by column, with None for an empty cell and whole numbers as int."""
    for columns in _columns(folder, name, first):
        yield from (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))


def _people(folder: Path, first: int) -> Iterator[tuple[int, Person]]:
    """With their frames. A match has millions of these rows, so none passes through a dict."""
    for columns in _columns(folder, "players", first):
        cells = zip(*(columns[name] for name in Person._fields), strict=True)
        yield from zip(columns["frame"], map(Person._make, cells), strict=True)


class _ByFrame(Generic[Item]):
    """Hands out a table's rows for frames asked for in increasing order."""

    def __init__(self, table: Iterator[Item], frame_at: Any) -> None:
        """`frame_at` is the key or index of a row's frame."""
        self._groups = groupby(table, itemgetter(frame_at))
        self._next = next(self._groups, None)

    def at(self, frame: int) -> list[Item]:
        found: list[Item] = []
        while self._next is not None and self._next[0] <= frame:
            if self._next[0] == frame:
                found += self._next[1]
            self._next = next(self._groups, None)
        return found


def read_frames(folder: Path, first: int = 0, with_people: bool = True) -> Iterator[FrameResult]:
    players = _ByFrame(_people(folder, first) if with_people else iter(()), 0)
    balls, events = (_ByFrame(read_cells(folder, name, first), "frame") for name in ("ball", "events"))
    for seen in read_cameras(require_table(folder, "camera"), first=first):
        state = next(map(rows.to_ball, balls.at(seen.frame)), None) or BallState(seen.frame, seen.time_s)
        ball = BallResult(state, [rows.to_event(cells) for cells in events.at(seen.frame)])
        yield FrameResult.of(seen, [person for _, person in players.at(seen.frame)], ball)


def _cached_table(name: str) -> "cached_property[pd.DataFrame]":
    return cached_property(lambda run: run.table(name))


class Run:
    """A finished run folder. Tables are read on first use, but are always those of the run that was opened."""

    def __init__(self, path: str | Path, record: Record | None = None) -> None:
        """With a `record`, `path` may be a folder in which a job is still staging tables."""
        self.path = Path(path)
        self.record = read_record(self.path) if record is None else record
        self._opened: dict[str, tuple[int, int]] | None = None
        self._copy: Path | None = None
        if record is None:
            require_whole_tables(self.path, self.record)
            self._opened = self._table_versions()

    def _table_versions(self) -> dict[str, tuple[int, int]]:
        found = {name: path.stat() for name in layouts.TABLES if (path := find_table(self.path, name))}
        return {name: (status.st_size, status.st_mtime_ns) for name, status in found.items()}

    @property
    def is_replaced(self) -> bool:
        """Whether the folder's tables have changed since it was opened."""
        return self._opened is not None and self._opened != self._table_versions()

    def keep_tables(self) -> None:
        """Before the folder is written again: keep the tables in a temporary folder, for this object's lifetime."""
        if self._copy is None and not self.is_replaced:
            copy = Path(tempfile.mkdtemp(prefix="football-run-"))
            weakref.finalize(self, shutil.rmtree, copy, ignore_errors=True)
            for table in filter(None, (find_table(self.path, name) for name in layouts.TABLES)):
                stage_copy(table, copy / table.name)
            self._copy = copy

    def _tables(self) -> Path:
        """The folder that holds this run's tables."""
        if not self.is_replaced:
            return self.path
        if self._copy is None:
            raise InputError(
                f"{self.path} was written again after it was opened: open it again. "
                "To compare runs, give each its own out=."
            )
        return self._copy

    def layout(self, name: str) -> Layout:
        stills = name == "camera" and self.record["source"]["kind"] == "stills"
        return layouts.STILLS_CAMERA if stills else layouts.TABLES[name]

    def table(self, name: str) -> pd.DataFrame:
        return _typed(pd.concat(self._chunks(name)), self.layout(name))

    def pieces(self, name: str) -> Iterator[pd.DataFrame]:
        """The table in one or more pieces, in constant memory."""
        return (_typed(chunk, self.layout(name)) for chunk in self._chunks(name))

    def _chunks(self, name: str) -> Iterator[pd.DataFrame]:
        return read_chunks(require_table(self._tables(), name), layouts.columns_of(self.layout(name)))

    def filled_cells(self, name: str) -> list[dict[str, Any]]:
        """A small table's rows by column, without the empty cells."""
        records = self.table(name).to_dict("records")
        return [{column: cell for column, cell in row.items() if pd.notna(cell)} for row in records]

    def has(self, name: str) -> bool:
        return find_table(self._tables(), name) is not None

    def frames(self) -> Iterator[FrameResult]:
        yield from read_frames(self._tables())

    camera = _cached_table("camera")
    players = _cached_table("players")
    ball_candidates = _cached_table("ball_candidates")
    ball = _cached_table("ball")
    events = _cached_table("events")
    summary = _cached_table("summary")
    positions = _cached_table("positions")

    @property
    def pitch(self) -> Pitch:
        return Pitch(**self.record["config"]["pitch"])

    @property
    def match(self) -> MatchConfig:
        saved = self.record["config"]["match"]
        shirts = {int(track): shirt for track, shirt in saved["shirts"].items()}
        uncorrected = {track: shirt for track, shirt in shirts.items() if "shirt" not in self.labels.get(track, {})}
        return MatchConfig(**saved | {"shirts": uncorrected})

    @property
    def unknown(self) -> dict[str, str]:
        """Why figures are left empty, by their kind."""
        return dict(self.record.get("unknown", {}))

    def match_id(self, match: MatchConfig) -> str:
        """The given id, or else one that is the same for the same footage and differs for any other."""
        if match.id != MatchConfig.id:
            return match.id
        source = self.record["source"]
        footage = source.get("content") or [source, self.record["config"].get("demo")]
        text = json.dumps([footage, source.get("extent_s"), source.get("own_extents_s")], sort_keys=True)
        return f"video-{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    @cached_property
    def labels(self) -> dict[int, dict[str, Any]]:
        """By track id, the `shirt` and the `name` that corrections gave or, with None, took away."""
        return {int(track): label for track, label in self.record.get("labels", {}).items()}

    def name_of(self, track_id: int, team: int | None, shirt: int | None) -> str | None:
        """From a correction, or else from the team sheet."""
        listed = (row["name"] for row in self.record.get("sheet", []) if (row["team"], row["shirt"]) == (team, shirt))
        name: str | None = self.labels.get(track_id, {}).get("name", next(listed, None))
        return name

    @cached_property
    def periods(self) -> list[Period]:
        """In order. A folder that records none is one period, whose ends follow from the teams' mean places."""
        if "periods" in self.record:
            return [Period(**saved) for saved in self.record["periods"]]
        middles = self.summary[self.summary.kind == "team"].set_index("team").mean_x.dropna()
        left_team = int(middles[0] > middles[1]) if {0, 1} <= set(middles.index) else None
        frames, times_s = self.camera.frame, self.camera.time_s
        extent = int(frames.min()), int(frames.max()), float(times_s.min()), float(times_s.max())
        return [Period(self.match.period, *extent, left_team)]

    @property
    def sheet(self) -> list[SheetEntry]:
        """The team sheet that the run was given."""
        return [SheetEntry(**saved) for saved in self.record.get("sheet", [])]

    def is_fragment(self, track_id: int) -> bool:
        """Whether it is a stretch of someone's play that could not be assigned to a person."""
        is_identified = any(self.labels.get(track_id, {}).values())
        return bool(track_id >= self.record.get("first_fragment_id", math.inf)) and not is_identified

    @property
    def fps(self) -> float:
        return float(self.record["source"]["fps"])

    @property
    def name(self) -> str:
        return Path(self.record["source"]["path"]).name

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])
