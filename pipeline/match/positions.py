"""Writes positions.csv: every player on the pitch, seen or inferred, through all of each period."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calibration.camera import CAMERA_FIELDS, Camera
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.shoot_out import periods_of_play
from pipeline.store import layouts
from pipeline.store.run import Run
from pipeline.store.unknown import PLAYER_SPEEDS
from pipeline.tables.reading import Columns, read_chunks, require_table
from pipeline.tables.writing import write_table
from tracking_players.imputation.period import Moments, complete

POSITIONS = "positions.csv"
LONGEST_S = 4200.0  # the longest span that is inferred at once, which bounds the memory; a period is shorter
CLOCK_LEAP_S = 5.0  # a jump of the match clock by more than this means that play was cut out


def add_positions(run: Run, errors: FrameErrors) -> None:
    """Write the table into a folder that is being made, unless it is there."""
    if run.has("positions"):
        return
    tables = (rows[list(layouts.POSITIONS)] for frames in _spans(run) for rows in _completed(run, frames))
    with errors.skipping("the positions", 0):
        rows = (row for table in tables for row in table.itertuples(index=False, name=None))
        write_table(run.path / POSITIONS, layouts.POSITIONS, rows)


def sampled_frames(run: Run) -> pd.DataFrame:
    """The rows of camera.csv that positions.csv covers, by frame, with `motion_s`: the time that speeds go by."""
    optional = [*CAMERA_FIELDS, "valid", "shot", "view", "action_s", "clock_s"]
    chunks = read_chunks(require_table(run.path, "camera"), Columns(["frame", "time_s"], [], optional, ["view"]))
    frames = pd.concat(chunk[chunk.frame % layouts.POSITIONS_EVERY == 0] for chunk in chunks).set_index("frame")
    frames = frames.assign(motion_s=frames.action_s.fillna(frames.time_s), view=frames["view"].astype(object))
    return frames.fillna({"shot": 0, "k1": 0, "view": "play"})


def _spans(run: Run) -> Iterator[pd.DataFrame]:
    frames = sampled_frames(run)
    periods = periods_of_play(run, run.periods) if "periods" in run.record else []
    for period in [frames.loc[p.first_frame : p.last_frame] for p in periods] or [frames]:
        if len(period):
            yield from (span for _, span in period.groupby((period.motion_s - period.motion_s.iloc[0]) // LONGEST_S))


def _at(run: Run, name: str, columns: Columns, frames: pd.Index) -> pd.DataFrame:
    chunks = read_chunks(require_table(run.path, name), columns)
    return pd.concat(chunk[chunk.frame.isin(frames)] for chunk in chunks)


def _completed(run: Run, frames: pd.DataFrame) -> Iterator[pd.DataFrame]:
    is_play = frames.view == "play"
    play = frames.index[is_play]
    seen = _at(run, "players", Columns(["frame", "track_id"], ["x", "y"], ["team", "role", "speed"], ["role"]), play)
    seen = seen.dropna(subset=["x", "y"]).sort_values("frame", kind="stable")
    seen[["team", "role"]] = seen.groupby("track_id")[["team", "role"]].transform("last")  # live, they can change
    seen = seen[seen.role != "referee"].astype({"track_id": int})
    if seen.empty:
        return
    fragments = [track for track in seen.track_id.unique().tolist() if run.is_fragment(track)]
    seen = seen.assign(moment=frames.index.get_indexer(seen.pop("frame")), is_fragment=seen.track_id.isin(fragments))
    ball = _at(run, "ball", Columns(["frame"], ["x", "y"], ["sigma"]), play).set_index("frame").reindex(frames.index)
    is_shown = is_play & (frames.valid == 1) & np.isin(np.arange(len(frames)), seen.moment)
    poses = frames[list(CAMERA_FIELDS)].to_numpy()
    moments = Moments(
        times_s=frames.motion_s.to_numpy(),
        shots=frames.shot.to_numpy(),
        is_edit=((frames.clock_s - frames.motion_s).ffill().diff().abs() > CLOCK_LEAP_S).to_numpy(),
        ball=ball[["x", "y", "sigma"]].to_numpy(),
        camera_at=lambda moment: Camera.from_values(poses[moment]) if is_shown.iloc[moment] else None,
    )
    rows = complete(seen, moments, run.pitch)
    if PLAYER_SPEEDS in run.unknown:
        rows = rows.assign(speed=np.nan, speed_sigma=np.nan)
    yield rows.assign(frame=frames.index[rows.moment], time_s=frames.time_s.to_numpy()[rows.moment])
