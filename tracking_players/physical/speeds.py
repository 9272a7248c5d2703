"""Gives speeds to another tool's table of players, which often has only their places."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from tracking_players.physical.figures import LONGEST_STEP_S
from tracking_players.physical.smoothing import KERNEL_REACH, local_line, motion_along


def with_speeds(chunks: Iterator[pd.DataFrame], times_s: Mapping[int, float], width_s: float) -> Iterator[pd.DataFrame]:
    """`chunks` are in frame order, and `times_s` is by frame. A chunk that has any speed stays as it is."""
    timed = (chunk.assign(motion_s=chunk.frame.map(times_s)) for chunk in chunks if len(chunk))
    reach_s, before, now = 2 * KERNEL_REACH * width_s, None, next(timed, None)  # speeds are smoothed again
    while now is not None:
        after, filled = next(timed, None), now
        if now.speed.isna().all():
            rows = pd.concat([before, now, after])
            rows = rows[rows.motion_s.between(now.motion_s.min() - reach_s, now.motion_s.max() + reach_s)]
            filled = now.fillna(_speeds(rows, width_s))
        yield filled.drop(columns="motion_s")
        before, now = now, after


def _speeds(rows: pd.DataFrame, width_s: float) -> pd.DataFrame:
    rows = rows.dropna(subset=["x", "y"]).sort_values(["track_id", "frame"])
    times_s, places, motion = rows.motion_s.to_numpy(), rows[["x", "y"]].to_numpy(), np.full((len(rows), 2), np.nan)
    breaks = np.flatnonzero((np.diff(rows.track_id) != 0) | (np.diff(times_s) > LONGEST_STEP_S)) + 1
    for own in filter(len, np.split(np.arange(len(rows)), breaks)):
        line = local_line(times_s[own], places[own], width_s, np.ones(len(own)))
        motion[own] = motion_along(times_s[own], line, width_s).T
    return pd.DataFrame(motion, rows.index, ["speed", "acceleration"])
