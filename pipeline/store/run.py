"""Reads a run folder: whole tables as DataFrames, or frame by frame in constant memory."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from calibration.pitch import Pitch
from filter.types import BallState, Event, Vector
from pipeline.config import MatchConfig
from pipeline.results import FrameResult, Person
from pipeline.store import layouts
from pipeline.store.folder import Record, read_record
from pipeline.store.observations import read_cameras
from pipeline.tables.reading import find_table, read_chunks, read_table, require_table
from pipeline.tables.writing import FORMULA_STARTS, Layout


def _typed(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    table = table[list(layout)].astype({name: "Int64" for name, decimals in layout.items() if decimals == 0})
    for name in {"file", "team_name"} & set(layout):
        guarded = table[name].astype("string").str[:2].isin([f"'{start}" for start in FORMULA_STARTS])
        table[name] = table[name].mask(guarded, table[name].astype("string").str[1:])
    return table.reset_index(drop=True)


def _rows(folder: Path, name: str) -> Iterator[tuple[Any, ...]]:
    layout = layouts.TABLES[name]
    for piece in read_chunks(require_table(folder, name), layouts.columns_of(layout)):
        columns = [(piece[column].tolist(), decimals == 0) for column, decimals in layout.items()]
        yield from zip(
            *([None if v != v else int(v) if whole else v for v in values] for values, whole in columns), strict=True
        )


class _ByFrame:
    def __init__(self, rows: Iterator[tuple[Any, ...]]) -> None:
        self._groups = itertools.groupby(rows, key=lambda row: row[0])
        self._next = next(self._groups, None)

    def at(self, frame: int) -> list[tuple[Any, ...]]:
        while self._next is not None and self._next[0] < frame:
            self._next = next(self._groups, None)
        return list(self._next[1]) if self._next is not None and self._next[0] == frame else []


def _vector(row: tuple[Any, ...], first: int) -> Vector | None:
    return None if row[first] is None else (row[first], row[first + 1], row[first + 2])


def read_frames(folder: Path) -> Iterator[FrameResult]:
    players, balls, events = (_ByFrame(_rows(folder, name)) for name in ("players", "ball", "events"))
    for seen in read_cameras(require_table(folder, "camera")):
        ball = BallState(seen.frame, seen.time_s)
        for row in balls.at(seen.frame):
            pixel = None if row[10] is None else (row[10], row[11])
            ball = BallState(
                row[0], row[1], _vector(row, 2), _vector(row, 5), row[8], bool(row[9]), pixel, row[12], row[13]
            )
            ball.forecast, ball.forecast_velocity = _vector(row, 14), _vector(row, 17)
        happened = [
            Event(e[0], e[1], e[2], (e[4], e[5], e[6]), e[3], e[7], e[8], None if e[9] is None else bool(e[9]), *e[10:])
            for e in events.at(seen.frame)
        ]
        people = [Person(*row[2:]) for row in players.at(seen.frame)]
        yield FrameResult(seen.frame, seen.time_s, seen.shot, seen.camera, people, ball, happened)


class Run:
    """A finished run folder."""

    def __init__(self, path: str | Path, record: Record | None = None) -> None:
        self.path = Path(path)
        self.record = read_record(self.path) if record is None else record

    def table(self, name: str) -> pd.DataFrame:
        stills = name == "camera" and self.record["source"]["kind"] == "stills"
        layout = layouts.STILLS_CAMERA if stills else layouts.TABLES[name]
        return _typed(
            read_table(require_table(self.path, name), layouts.columns_of(layout, [next(iter(layout))])), layout
        )

    def has(self, name: str) -> bool:
        return find_table(self.path, name) is not None

    def frames(self) -> Iterator[FrameResult]:
        return read_frames(self.path)

    @cached_property
    def camera(self) -> pd.DataFrame:
        return self.table("camera")

    @cached_property
    def players(self) -> pd.DataFrame:
        return self.table("players")

    @cached_property
    def ball_candidates(self) -> pd.DataFrame:
        return self.table("ball_candidates")

    @cached_property
    def ball(self) -> pd.DataFrame:
        return self.table("ball")

    @cached_property
    def events(self) -> pd.DataFrame:
        return self.table("events")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.table("summary")

    @property
    def pitch(self) -> Pitch:
        return Pitch(**self.record["config"]["pitch"])

    @property
    def match(self) -> MatchConfig:
        saved = self.record["config"]["match"]
        return MatchConfig(**saved | {"shirts": {int(track): shirt for track, shirt in saved["shirts"].items()}})

    @property
    def fps(self) -> float:
        return float(self.record["source"]["fps"])

    @property
    def name(self) -> str:
        return Path(self.record["source"]["path"]).name

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])
