"""Truth for `pipeline.evaluate`, from a ball that several cameras saw."""

from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.store import layouts
from pipeline.tables.writing import write_table

TRIANGULATED_FIRST = 1e9  # more than any track's summed speeds, so that a seen track always outranks a coasting one


def write_ball_truth(tracks: pd.DataFrame, target: Path) -> None:
    """In each frame the track that travels furthest, scored only where it was triangulated."""
    speeds = pd.Series(np.linalg.norm(tracks[["vx", "vy", "vz"]].to_numpy(float), axis=1))
    travelled = speeds.groupby(tracks.track_id).transform("sum")
    rank = travelled + TRIANGULATED_FIRST * (tracks.cameras > 0)
    best = tracks.loc[rank.groupby(tracks.frame).idxmax()]
    write_table(target, layouts.TRUTH_BALL, best.assign(scored=best.cameras > 0)[list(layouts.TRUTH_BALL)].to_numpy())
