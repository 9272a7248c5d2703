"""Streams the ball filter's input from camera, players and ball_candidates tables."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from calibration.camera import CAMERA_FIELDS, Camera
from common.errors import InputError
from filter.types import Observation, candidate_rows, player_rows
from pipeline.store.layouts import VIEWS
from pipeline.tables.late_pandas import pd
from pipeline.tables.reading import EMPTY, FLAGS, Columns, FrameRows, in_frame_order, refuse_rows, require_table

REMEMBERED_BYTES = 1 << 18  # a run reads its cameras seven times, which for a clip is mostly the reader's overhead
CAMERA_NEEDS = [name for name in CAMERA_FIELDS if name != "k1"]
PLAYER_COLUMNS = Columns(["frame", "track_id"], ["x", "y"], ["team", "role"], text=["team", "role"])
CANDIDATE_COLUMNS = Columns(["frame", "u", "v"], optional=["size", "score"])


def cameras_of(path: Path, table: pd.DataFrame) -> list[Camera | None]:
    """One camera per row. Without a `valid` column, a row is valid when it has a focal length."""
    valid = table["valid"].fillna(table.fx.notna() * 1.0) if "valid" in table else pd.Series(1, table.index)
    refuse_rows(path, ~valid.isin([0, 1]), "valid must be 0 or 1.")
    used = table[valid == 1]
    refuse_rows(
        path, used[CAMERA_NEEDS].isna().any(axis=1), "a valid camera has an empty cell; fill it or set valid=0."
    )
    refuse_rows(
        path, (used[["width", "height", "fx", "fy"]] < 1).any(axis=1), "size and focal length must be in pixels."
    )
    rows = table[list(CAMERA_FIELDS)].fillna({"k1": 0}).to_numpy().tolist()
    return [
        Camera.from_row(dict(zip(CAMERA_FIELDS, r, strict=True))) if v else None
        for r, v in zip(rows, valid, strict=True)
    ]


def read_cameras(path: Path, fps: float | None = None) -> Iterator[Observation]:
    """Observations that hold only the camera. `fps` stands in for an empty `time_s`."""
    content = None
    with contextlib.suppress(OSError):  # the reader says what is wrong
        content = path.read_bytes() if path.stat().st_size <= REMEMBERED_BYTES else None
    if content is None:
        yield from _read_cameras(path, fps)
    else:
        yield from (replace(seen, teams={}, officials=set()) for seen in _remembered(path, fps, content))


@lru_cache(1)
def _remembered(path: Path, fps: float | None, content: bytes) -> list[Observation]:
    return list(_read_cameras(path, fps))


def _read_cameras(path: Path, fps: float | None) -> Iterator[Observation]:
    optional = ["time_s", "k1", "valid", "shot", "searched", "view", "period", "fit_error", "action_s"]
    columns = Columns(["frame"], CAMERA_NEEDS, optional, text=["view"])
    last_frame, last_time, last_action = -np.inf, -np.inf, None
    for table in in_frame_order(path, columns):
        if fps is not None:
            table = table.assign(time_s=table.time_s.fillna(table.frame / fps))
        refuse_rows(path, table.time_s.isna(), "time_s is empty or missing; fill it in, or add fps=25 or the like.")
        refuse_rows(path, table.frame.diff().fillna(table.frame - last_frame) == 0, "the frame stands twice; keep one.")
        steps = table.time_s.diff().fillna(table.time_s - last_time)
        refuse_rows(path, steps <= 0, "time_s must increase with the frame; correct it or give it more decimals.")
        last_action = _check_action_times(path, table.action_s, last_action)
        rows = table[["frame", "time_s", "shot", "searched"]].fillna({"shot": 0, "searched": 1}).to_numpy().tolist()
        cameras, notes = cameras_of(path, table), _notes(path, table)
        for (frame, time_s, shot, searched), camera, note in zip(rows, cameras, notes, strict=True):
            yield Observation(int(frame), time_s, camera, shot=int(shot), searched=bool(searched), **note)
            last_frame, last_time = frame, time_s
    if last_frame == -np.inf:
        raise InputError(f"{path} has no rows: it needs one for every frame.")


def _check_action_times(path: Path, times_s: pd.Series, last_s: float | None) -> float | None:
    """Takes the time in the row before these, if there was one, and returns that in the last."""
    if not len(times_s):
        return last_s
    before_s = times_s.shift(fill_value=times_s.iloc[0] - 1 if last_s is None else last_s)
    refuse_rows(path, times_s.isna() != before_s.isna(), "action_s must be in every row or none; remove the column.")
    refuse_rows(path, times_s <= before_s, "action_s must increase with the frame; correct it or remove the column.")
    return float(times_s.iloc[-1])


def _notes(path: Path, table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row's view, period, fit error and action time, with None for an empty cell."""
    views = table["view"].astype("string").str.strip().str.lower()
    refuse_rows(path, views.notna() & ~views.isin(VIEWS), f"view must be empty or one of {', '.join(VIEWS)}.")
    refuse_rows(path, table.period.notna() & ~table.period.isin([1, 2, 3, 4]), "period must be empty or 1 to 4.")
    notes = pd.DataFrame({"view": views, "period": table.period.astype("Int64"), "fit_error": table.fit_error})
    notes["action_s"] = table.action_s
    return notes.astype(object).where(notes.notna(), None).to_dict("records")


def numbered_teams(path: Path, pieces: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Numbers stay, however they were saved. Other tools' team names take the free ones, in order of appearance."""
    numbers: dict[str, float] = {}
    for piece in pieces:
        refuse_rows(path, piece.duplicated(["frame", "track_id"]), "the track stands twice in this frame; keep one.")
        names = piece.team.dropna().unique()
        numbers |= {name: number for name in names if (number := _team_number(name)) is not None}
        for name in names:
            numbers.setdefault(name, next(free for free in itertools.count() if free not in numbers.values()))
        yield piece.assign(team=piece.team.map(numbers).astype(float))


def _team_number(cell: str) -> float | None:
    """NaN for the usual ways to say "no team", such as -1, and None for a name."""
    if cell in (*EMPTY, "<NA>"):
        return math.nan
    if not (whole := re.fullmatch(r"([+-]?\d+)([.,]0*(e[+-]?0+)?)?", FLAGS.get(cell.lower(), cell.lower()))):
        return None
    return int(whole[1]) if int(whole[1]) >= 0 else math.nan


def read_observations(folder: Path, fps: float | None = None) -> Iterator[Observation]:
    camera_path, players_path = require_table(folder, "camera"), require_table(folder, "players")
    numbered = numbered_teams(players_path, in_frame_order(players_path, PLAYER_COLUMNS))
    flagged = (piece.assign(official=piece.role.astype(str).str.lower() == "referee") for piece in numbered)
    players = FrameRows(flagged, ["track_id", "x", "y", "team", "official"])
    pieces = in_frame_order(require_table(folder, "ball_candidates"), CANDIDATE_COLUMNS)
    candidates = FrameRows(pieces, ["u", "v", "size", "score"])
    for seen in read_cameras(camera_path, fps):
        people, balls = players.at(seen.frame), candidates.at(seen.frame)
        seen.players = player_rows(people["track_id"], np.column_stack((people["x"], people["y"])))
        seen.candidates = candidate_rows(np.column_stack((balls["u"], balls["v"])), balls["size"], balls["score"])
        in_team = people[np.isfinite(people["team"])]
        seen.teams = {int(track): int(team) for track, team in zip(in_team["track_id"], in_team["team"], strict=True)}
        seen.officials = {int(track) for track in people["track_id"][people["official"] == 1]}
        yield seen
