"""Measures a ball trajectory and its events against truth."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from common.arrays import Array
from common.errors import InputError
from common.matching import match
from filter.types import BallResult
from pipeline.store import layouts, rows
from pipeline.tables.reading import Columns, find_table, read_table, refuse_rows, require_table

DISTANCES, AIR_DISTANCES = (0.5, 1, 2, 4, 8), (1, 2)  # metres; the first are those of the published filter's paper
AIRBORNE = 1.0  # metres
EVENT_WINDOW = 12  # frames either way, as in that paper
XYZ = ["x", "y", "z"]
EVENT_COLUMNS = Columns(["frame", "type"], text=["type"])


@dataclass
class Trajectory:
    ball: pd.DataFrame  # indexed by frame: x, y, z, and `sigma` for an estimate or `scored` for truth
    events: pd.DataFrame | None  # frame, type

    @classmethod
    def of_results(cls, results: Iterable[BallResult]) -> "Trajectory":
        listed = list(results)
        ball = pd.DataFrame([rows.ball_row(r.state) for r in listed], columns=list(layouts.BALL))
        events = pd.DataFrame([(e.frame, e.type) for r in listed for e in r.events], columns=["frame", "type"])
        return cls(ball.set_index("frame").drop(columns="mode").astype(float), events)

    @classmethod
    def read(cls, folder: Path, prefix: str = "") -> "Trajectory":
        """A run's `ball` and `events`, or with the prefix `truth_` their truth."""
        path, events = require_table(folder, f"{prefix}ball"), find_table(folder, f"{prefix}events")
        ball = read_table(path, Columns(["frame"], XYZ, ["sigma", "scored"]))
        refuse_rows(path, ball.frame.duplicated(), "the frame stands twice; keep one.")
        ball["scored"] = (ball.scored.fillna(1) == 1) & ball[XYZ].notna().all(axis=1)
        ball = ball.astype({"frame": int}).set_index("frame").sort_index()
        return cls(ball, None if events is None else read_table(events, EVENT_COLUMNS))


def score(pairs: Iterable[tuple[Trajectory, Trajectory]]) -> dict[str, float | None]:
    """Pooled over pairs of an estimate and its truth. A frame without an estimate is a miss."""
    frames, counts = [], {"kick": np.zeros(2), "out": np.zeros(2)}
    for estimate, truth in pairs:
        true = truth.ball[truth.ball.scored]
        said = estimate.ball.reindex(true.index)
        error = np.linalg.norm(said[XYZ].to_numpy() - true[XYZ].to_numpy(), axis=1)
        frames.append(np.c_[error, true.z, said.sigma])
        if estimate.events is not None and truth.events is not None:
            for kind, total in counts.items():
                total += _count_events(estimate.events, truth.events, kind, true.index.to_numpy())
    error, height, sigma = np.concatenate(frames).T
    if not len(error):
        raise InputError("The truth has no scored frame with x, y and z: check truth_ball.csv.")
    figures = {f"acc@{d:g}": _share(error <= d) for d in DISTANCES}
    figures |= {f"air_acc@{d}": _share(error[height > AIRBORNE] <= d) for d in AIR_DISTANCES}
    figures |= {f"{kind}_f1": float(2 * hits / listed) if listed else None for kind, (hits, listed) in counts.items()}
    return figures | {"within_2_sigma": _share((error <= 2 * sigma)[np.isfinite(sigma)]), "frames": len(error)}


def _share(flags: Array) -> float | None:
    return float(flags.mean()) if len(flags) else None


def _count_events(said: pd.DataFrame, true: pd.DataFrame, kind: str, scored: Array) -> tuple[int, int]:
    """The matches, and the number of reported plus true events, which give F1.

    The truth has no events while the ball is dead, so reports outside the `scored` frames are ignored.
    """
    claimed, actual = (table.frame[table.type.str.lower() == kind].to_numpy(int) for table in (said, true))
    hits, _ = match(np.abs(claimed[:, None] - actual), EVENT_WINDOW)
    reach = 0 if kind == "kick" else EVENT_WINDOW  # a ball that goes out is where the scored frames end
    counted = scored.searchsorted(claimed + reach, "right") > scored.searchsorted(claimed - reach)
    counted[hits] = True
    return len(hits), int(counted.sum()) + len(actual)
