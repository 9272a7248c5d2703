"""Streams the ball filter's input from camera, players and ball_candidates tables."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calibration.camera import CAMERA_FIELDS, Camera
from common.arrays import Array
from common.errors import InputError
from filter.types import Observation
from pipeline.store.layouts import SCOREBOARD, VIEWS
from pipeline.tables.reading import EMPTY, FLAGS, Columns, cells_of, in_frame_order, refuse_rows, require_table

CAMERA_NEEDS = [name for name in CAMERA_FIELDS if name != "k1"]
PLAYER_COLUMNS = Columns(["frame", "track_id"], ["x", "y"], ["team", "role"], text=["team", "role"])
CANDIDATE_COLUMNS = Columns(["frame", "u", "v"], optional=["size", "score"])


def cameras_of(path: Path, table: pd.DataFrame) -> list[Camera | None]:
    """One camera per row. Where `valid` is empty, a row is valid when it has a focal length."""
    valid = table.valid.fillna(table.fx.notna().astype(float)) if "valid" in table else pd.Series(1, table.index)
    refuse_rows(path, ~valid.isin([0, 1]), "valid must be 0 or 1.")
    used = table.loc[valid == 1, CAMERA_NEEDS]
    refuse_rows(path, used.isna().any(axis=1), "a valid camera has an empty cell; fill it or set valid=0.")
    refuse_rows(path, used[["width", "height", "fx", "fy"]].min(axis=1) < 1, "size and focal length must be in pixels.")
    rows = table[list(CAMERA_FIELDS)].fillna({"k1": 0}).to_numpy().tolist()
    return [Camera.from_values(row) if is_valid else None for row, is_valid in zip(rows, valid, strict=True)]


def read_cameras(path: Path, fps: float | None = None, first: float = -math.inf) -> Iterator[Observation]:
    """Observations that hold only the camera, from the `first` frame on. `fps` stands in for an empty `time_s`."""
    optional = ["time_s", "k1", "valid", "shot", "searched", "view", "period", "fit_error", "action_s", *SCOREBOARD]
    columns = Columns(["frame"], CAMERA_NEEDS, optional, text=["view"])
    last_time, last_action = -np.inf, None
    for table in filter(len, in_frame_order(path, columns)):
        table = table.fillna({"time_s": table.frame / (fps or np.nan), "shot": 0, "searched": 1})
        refuse_rows(path, table.time_s.isna(), "time_s is empty or missing; fill it in, or add fps=25 or the like.")
        refuse_rows(path, table.frame.duplicated(), "the frame stands twice; keep one.")
        goes_back = table.time_s <= table.time_s.shift(fill_value=last_time)
        refuse_rows(path, goes_back, "time_s must increase with the frame; correct it or give it more decimals.")
        _check_action_times(path, table.action_s, last_action)
        last_time, last_action = table.time_s.iloc[-1], table.action_s.iloc[-1]
        table = table[table.frame >= first]
        rows = table[["frame", "time_s", "shot", "searched"]].to_numpy().tolist()
        cameras, notes = cameras_of(path, table), _notes(path, table)
        for (frame, time_s, shot, searched), camera, note in zip(rows, cameras, notes, strict=True):
            yield Observation(int(frame), time_s, camera, shot=int(shot), searched=bool(searched), **note)
    if last_time == -np.inf:
        raise InputError(f"{path} has no rows: it needs one for every frame.")


def _check_action_times(path: Path, times_s: pd.Series, last_s: float | None) -> None:
    """`last_s` is the time in the row before these, if there is such a row."""
    before_s = times_s.shift(fill_value=times_s.iloc[0] - 1 if last_s is None else last_s)
    refuse_rows(path, times_s.isna() != before_s.isna(), "action_s must be in every row or none; remove the column.")
    refuse_rows(path, times_s <= before_s, "action_s must increase with the frame; correct it or remove the column.")


def _notes(path: Path, table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's view, period, fit error, action time and scoreboard, with None for an empty cell."""
    views = table["view"].astype("string").str.lower()
    refuse_rows(path, views.notna() & ~views.isin(VIEWS), f"view must be empty or one of {', '.join(VIEWS)}.")
    refuse_rows(path, ~table.period.fillna(1).isin([1, 2, 3, 4]), "period must be empty or 1 to 4.")
    notes = {"view": cells_of(views), "period": cells_of(table.period, is_whole=True)}
    notes |= {name: cells_of(table[name]) for name in ("fit_error", "action_s")}
    notes |= {name: cells_of(table[name] // 1, is_whole=True) for name in SCOREBOARD}
    return [dict(zip(notes, row, strict=True)) for row in zip(*notes.values(), strict=True)]


def read_players(path: Path, columns: Columns) -> Iterator[pd.DataFrame]:
    """In frame order, with `team` as a number. Other tools' team names take the free numbers in order of appearance."""
    numbers: dict[str, float] = {}
    for chunk in in_frame_order(path, columns):
        refuse_rows(path, chunk.duplicated(["frame", "track_id"]), "the track stands twice in this frame; keep one.")
        names = chunk.team.dropna().unique()
        numbers |= {name: number for name in names if (number := _team_number(name)) is not None}
        for name in names:
            numbers.setdefault(name, next(free for free in itertools.count() if free not in numbers.values()))
        yield chunk.assign(team=chunk.team.map(numbers).astype(float))


def _team_number(cell: str) -> float | None:
    """NaN for the usual ways to say "no team", such as -1, and None for a name."""
    if cell in (*EMPTY, "<NA>"):
        return math.nan
    if not (whole := re.fullmatch(r"([+-]?\d+)([.,]0*(e[+-]?0+)?)?", FLAGS.get(cell.lower(), cell.lower()))):
        return None
    return int(whole[1]) if int(whole[1]) >= 0 else math.nan


class _FrameRows:
    """Hands out a table's rows, for frames asked for in increasing order, as an array with a float field per name."""

    def __init__(self, chunks: Iterator[pd.DataFrame], names: Sequence[str]) -> None:
        self._chunks, self._names = chunks, list(names)
        self._rows: Array = np.empty(0, [(name, float) for name in names])
        self._frames: Array = np.empty(0)

    def at(self, frame: int) -> Array:
        while not len(self._frames) or self._frames[-1] < frame:
            if (chunk := next(self._chunks, None)) is None:
                return self._rows[:0]
            self._rows = np.array(chunk[self._names], float, order="C").view(self._rows.dtype).ravel()
            self._frames = chunk.frame.to_numpy()
        first, last = self._frames.searchsorted((frame, frame + 1))
        return self._rows[first:last]


def read_observations(folder: Path) -> Iterator[Observation]:
    camera_path = require_table(folder, "camera")
    chunks = read_players(require_table(folder, "players"), PLAYER_COLUMNS)
    lowered = (chunk.assign(role=chunk.role.astype(str).str.lower()) for chunk in chunks)
    flagged = (chunk.assign(official=chunk.role == "referee", keeper=chunk.role == "goalkeeper") for chunk in lowered)
    players = _FrameRows(flagged, ["track_id", "x", "y", "team", "official", "keeper"])
    balls_found = in_frame_order(require_table(folder, "ball_candidates"), CANDIDATE_COLUMNS)
    candidates = _FrameRows(balls_found, ["u", "v", "size", "score"])
    for seen in read_cameras(camera_path):
        people, balls = players.at(seen.frame), candidates.at(seen.frame)
        seen.players = np.column_stack((people["track_id"], people["x"], people["y"]))
        seen.candidates = np.column_stack((balls["u"], balls["v"], balls["size"], balls["score"]))
        in_team = people[np.isfinite(people["team"])]
        seen.teams = {int(track): int(team) for track, team in zip(in_team["track_id"], in_team["team"], strict=True)}
        seen.officials = {int(track) for track in people["track_id"][people["official"] == 1]}
        seen.keepers = {int(track) for track in people["track_id"][people["keeper"] == 1]}
        yield seen
