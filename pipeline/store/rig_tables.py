"""Reads the tables of several fixed cameras: cameras.csv and detections.csv."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from calibration.camera import Camera
from common.errors import InputError
from pipeline.config import Config
from pipeline.store.layouts import BOX
from pipeline.store.observations import CAMERA_NEEDS, cameras_of
from pipeline.tables.reading import Columns, read_table, refuse_rows
from tracking_players.multicam.tracker import View

DEFAULT_PERIOD_S = 0.04  # when no camera has two time stamps
SHORTEST_PERIOD_S = 1e-3
# A step longer than MISSING_FRAME times the SHORT_STEP quantile of all steps spans a missing frame.
MISSING_FRAME, SHORT_STEP = 1.5, 0.25


@dataclass(frozen=True)
class Timing:
    """The steps of a fusion, which follow the fastest camera."""

    period_s: float
    start_s: float
    first_frame: int = 0

    def frame_at(self, time_s: float) -> int:
        return self.first_frame + round((time_s - self.start_s) / self.period_s)


@dataclass
class Detected:
    target: str
    streams: list[list[View]]  # one for each camera that saw something
    timing: Timing


def camera_name(cell: str) -> str:
    """Spreadsheets turn the camera 1 into 1.0, and people vary the case."""
    with contextlib.suppress(ValueError):
        return f"{float(cell.replace(',', '.')):.15g}"
    return cell.casefold()


def read_rig_cameras(path: Path) -> tuple[dict[str, Camera], dict[str, float]]:
    """The cameras and their time offsets, by name."""
    table = read_table(path, Columns(["camera", *CAMERA_NEEDS], optional=["k1", "offset_s"], text=["camera"]))
    names = table.camera.map(camera_name)
    refuse_rows(path, names.duplicated(), "the camera stands twice; keep one.")
    listed = cameras_of(path, table)
    cameras = {name: camera for name, camera in zip(names, listed, strict=True) if camera}
    return cameras, dict(zip(names, table.offset_s.fillna(0), strict=True))


def read_detections(path: Path, names: list[str], offsets: list[float], config: Config) -> Detected:
    table = read_table(path, Columns(["camera"], optional=["time_s", "frame", "u", "v", *BOX], text=["camera"]))
    index = _camera_indices(path, table, names)
    times = table.time_s.fillna(table.frame / (config.fps or np.nan))
    refuse_rows(path, times.isna(), "time_s is empty or missing; fill it in, or give frame and fps=.")
    target = config.fusion.target
    if target == "auto":
        target = "people" if table.u.isna().all() else "ball"
    at_feet = config.fusion.for_target(target).on_ground or target == "people"
    table = table.assign(
        camera=index,
        time_s=times + index.map(dict(enumerate(offsets))),
        u=table.u.fillna(table.left + table.width / 2),
        v=table.v.fillna(table.top + (table.height if at_feet else table.height / 2)),
    )
    refuse_rows(path, table.u.isna() | table.v.isna(), "it needs a point (u, v) or a box (left, top, width, height).")
    by_camera = dict(iter(table.sort_values(["time_s", "u", "v"]).groupby("camera")))
    streams = [_views(int(camera), rows) for camera, rows in by_camera.items()]
    return Detected(target, streams, _timing(list(by_camera.values()), table.time_s.min()))


def _camera_indices(path: Path, table: pd.DataFrame, names: list[str]) -> pd.Series:
    if not len(table):
        raise InputError(f"{path} has no rows: there is nothing to track.")
    index = table.camera.map(camera_name).map({name: k for k, name in enumerate(names)})
    if (unknown := index.isna()).any():
        refuse_rows(path, unknown, f"the camera '{table.camera[unknown].iloc[0]}' is unknown; add it to cameras.csv.")
    if index.nunique() < 2:
        raise InputError(f"{path} has detections from one camera only: triangulation needs two or more.")
    return index.astype(int)


def _views(camera: int, rows: pd.DataFrame) -> list[View]:
    stamps, firsts = np.unique(rows.time_s, return_index=True)
    pixels = np.split(rows[["u", "v"]].to_numpy(), firsts[1:])
    return [View(camera, stamp, part) for stamp, part in zip(stamps.tolist(), pixels, strict=True)]


def _timing(cameras: list[pd.DataFrame], earliest_s: float) -> Timing:
    """The fastest camera's steps, extended back to the first detection of any."""
    clocks = (_clock(rows) for rows in cameras if rows.time_s.nunique() > 1)
    period_s, _, start_s, frame = min(clocks, default=(DEFAULT_PERIOD_S, 0, earliest_s, np.nan))
    before = round((start_s - earliest_s) / period_s)
    first_frame = int(frame) - before if np.isfinite(frame) else 0
    return Timing(max(period_s, SHORTEST_PERIOD_S), start_s - before * period_s, max(first_frame, 0))


def _clock(rows: pd.DataFrame) -> tuple[float, int, float, float]:
    """Period, negated count of frames, first time and first frame: the fastest and then the longest sorts first."""
    steps = np.diff(stamps := np.unique(rows.time_s))
    single = steps[steps < MISSING_FRAME * np.quantile(steps, SHORT_STEP)]
    period_s = round(float(single.mean()), 9)  # the mean is exact even if the stamps are rounded
    return period_s, -len(stamps), stamps[0], rows.frame.iloc[0]
