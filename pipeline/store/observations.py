"""Streams the ball filter's input from camera, players and ball_candidates tables."""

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
from common.arrays import Array
from common.errors import InputError
from filter.types import Observation, candidate_rows, player_rows
from pipeline.store.layouts import VIEWS
from pipeline.tables.pieces import FrameRows, Rows, in_frame_order
from pipeline.tables.reading import EMPTY, FLAGS, Columns, require_table

REMEMBERED_BYTES = 1 << 18  # a run reads its cameras seven times, and a clip's are worth keeping
CAMERA_NEEDS = [name for name in CAMERA_FIELDS if name != "k1"]
PLAYER_COLUMNS = Columns(["frame", "track_id"], ["x", "y"], ["team", "role"], text=["team", "role"])
CANDIDATE_COLUMNS = Columns(["frame", "u", "v"], optional=["size", "score"])


def cameras_of(table: Rows) -> list[Camera | None]:
    """One camera per row. Without a `valid` column, a row is valid when it has a focal length."""
    valid = table.filled("valid", ~np.isnan(table["fx"])) if "valid" in table.columns else np.ones(len(table))
    table.refuse((valid != 0) & (valid != 1), "valid must be 0 or 1.")
    used = table.take(valid == 1)
    used.refuse(used.lacks(*CAMERA_NEEDS), "a valid camera has an empty cell; fill it or set valid=0.")
    used.refuse(used.stacked(["width", "height", "fx", "fy"]).min(1) < 1, "size and focal length must be in pixels.")
    rows = table.assign(k1=table.filled("k1", 0)).stacked(CAMERA_FIELDS).tolist()
    return [Camera.from_values(row) if is_valid else None for row, is_valid in zip(rows, valid.tolist(), strict=True)]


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
        frames = table["frame"]
        times_s = table["time_s"] if fps is None else table.filled("time_s", frames / fps)
        table.refuse(np.isnan(times_s), "time_s is empty or missing; fill it in, or add fps=25 or the like.")
        table.refuse(np.diff(frames, prepend=last_frame) == 0, "the frame stands twice; keep one.")
        steps_s = np.diff(times_s, prepend=last_time)
        table.refuse(steps_s <= 0, "time_s must increase with the frame; correct it or give it more decimals.")
        last_action = _check_action_times(table, last_action)
        rows = np.column_stack([frames, times_s, table.filled("shot", 0), table.filled("searched", 1)]).tolist()
        cameras, notes = cameras_of(table), _notes(table)
        for (frame, time_s, shot, searched), camera, note in zip(rows, cameras, notes, strict=True):
            yield Observation(int(frame), time_s, camera, shot=int(shot), searched=bool(searched), **note)
            last_frame, last_time = frame, time_s
    if last_frame == -np.inf:
        raise InputError(f"{path} has no rows: it needs one for every frame.")


def _check_action_times(table: Rows, last_s: float | None) -> float | None:
    """Takes the time in the row before these, if there was one, and returns that in the last."""
    if not len(times_s := table["action_s"]):
        return last_s
    before_s = np.r_[times_s[0] - 1 if last_s is None else last_s, times_s[:-1]]
    table.refuse(np.isnan(times_s) != np.isnan(before_s), "action_s must be in every row or none; remove the column.")
    table.refuse(times_s <= before_s, "action_s must increase with the frame; correct it or remove the column.")
    return float(times_s[-1])


def _notes(table: Rows) -> list[dict[str, Any]]:
    """Each row's view, period, fit error and action time, with None for an empty cell."""
    views, periods = [view and view.lower() for view in table["view"]], table.filled("period", 1)
    is_unknown = np.array([view not in (None, *VIEWS) for view in views])
    table.refuse(is_unknown, f"view must be empty or one of {', '.join(VIEWS)}.")
    table.refuse(~np.isin(periods, [1, 2, 3, 4]), "period must be empty or 1 to 4.")
    notes = {"view": views, "period": table.cells("period", is_whole=True)}
    notes |= {name: table.cells(name) for name in ("fit_error", "action_s")}
    return [dict(zip(notes, row, strict=True)) for row in zip(*notes.values(), strict=True)]


def numbered_teams(pieces: Iterator[Rows]) -> Iterator[Rows]:
    """Numbers stay, however they were saved. Other tools' team names take the free ones, in order of appearance."""
    numbers: dict[str | None, float] = {None: math.nan}
    for piece in pieces:
        piece.refuse(
            _stood_before(piece["frame"], piece["track_id"]), "the track stands twice in this frame; keep one."
        )
        names = [name for name in dict.fromkeys(piece["team"]) if name is not None]
        numbers |= {name: number for name in names if (number := _team_number(name)) is not None}
        for name in names:
            numbers.setdefault(name, next(free for free in itertools.count() if free not in numbers.values()))
        yield piece.assign(team=np.array([numbers[name] for name in piece["team"]], float))


def _stood_before(frames: Array, tracks: Array) -> Array:
    order, is_repeat = np.lexsort((tracks, frames)), np.zeros(len(frames), bool)
    is_repeat[order[1:]] = (np.diff(frames[order]) == 0) & (np.diff(tracks[order]) == 0)
    return is_repeat


def _team_number(cell: str) -> float | None:
    """NaN for the usual ways to say "no team", such as -1, and None for a name."""
    if cell in (*EMPTY, "<NA>"):
        return math.nan
    if not (whole := re.fullmatch(r"([+-]?\d+)([.,]0*(e[+-]?0+)?)?", FLAGS.get(cell.lower(), cell.lower()))):
        return None
    return int(whole[1]) if int(whole[1]) >= 0 else math.nan


def _are_referees(roles: Array) -> Array:
    return np.array([role is not None and role.lower() == "referee" for role in roles], bool)


def read_observations(folder: Path, fps: float | None = None) -> Iterator[Observation]:
    camera_path, players_path = require_table(folder, "camera"), require_table(folder, "players")
    numbered = numbered_teams(in_frame_order(players_path, PLAYER_COLUMNS))
    flagged = (piece.assign(official=_are_referees(piece["role"])) for piece in numbered)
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
