"""python -m benchmarks.restarts DIR: corners, throw-ins and goal kicks on cases with truth, such as ball3d/test.

The cases have no restarts of their own, so these are derived from the true ball alone. The ball is launched when it
passes 4 m/s over the grass after a second below that, and a second later is on the pitch and 3 m away. A launch is
  a corner     within 2.5 m of a corner;
  a throw-in   within 2 m of a touchline, if the ball is out over one, or was above 1.5 m in the last third of a second;
  a goal kick  within 2 m of a goal area, if the ball is out over a goal line, and not into the goal.
The ball is out from a true `out` until such a restart. Tracking data draws a dead ball as a straight line to where play
goes on, so a restart's frame is uncertain: the F1 is given for matches within 12 and within 25 frames.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from calibration.pitch import GOAL_AREA, GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from common.matching import match
from filter import BallFilter, FilterConfig
from filter.events.line_up import is_in_area
from pipeline.scoring.accuracy import EVENT_WINDOW, XYZ, Trajectory
from pipeline.scoring.fitting import read_cases

KINDS = ("corner", "throw_in", "goal_kick")
FPS, SPEED_FRAMES, LIFT_FRAMES = 25, 4, 8
LAUNCH_SPEED, LEAVES_BY, THROW_HEIGHT = 4.0, 3.0, 1.5
AT_CORNER, AT_TOUCHLINE, AT_GOAL_AREA = 2.5, 2.0, 2.0


def true_restarts(truth: Trajectory, pitch: Pitch) -> pd.DataFrame:
    ball = truth.ball.reindex(range(truth.ball.index.max() + 1))[XYZ].to_numpy()
    outs = set() if truth.events is None else set(truth.events.frame[truth.events.type == "out"].astype(int))
    fast = (
        np.linalg.norm(ball[SPEED_FRAMES:, :2] - ball[:-SPEED_FRAMES, :2], axis=1) * FPS / SPEED_FRAMES > LAUNCH_SPEED
    )
    inside = np.array([pitch.length, pitch.width]) / 2 - np.abs(ball[:, :2])
    restarts, out_over = [], None
    for frame in range(len(ball) - FPS):
        if frame in outs and out_over is None:
            out_over = "goal line" if inside[frame, 0] < inside[frame, 1] else "touchline"
            x, y, z = np.abs(ball[frame + SPEED_FRAMES])
            out_over = "goal" if x > pitch.length / 2 and y < GOAL_HALF_WIDTH and z < GOAL_HEIGHT else out_over
        place, later = ball[frame], ball[frame + FPS]
        if frame < FPS or not fast[frame] or fast[frame - FPS : frame].any():
            continue
        if not (pitch.contains(later) and np.linalg.norm(later[:2] - place[:2]) > LEAVES_BY):
            continue
        lifted = ball[frame - LIFT_FRAMES : frame + SPEED_FRAMES, 2].max() > THROW_HEIGHT
        if np.hypot(*inside[frame]) < AT_CORNER:
            kind = "corner"
        elif inside[frame, 1] < AT_TOUCHLINE and (out_over == "touchline" or lifted):
            kind = "throw_in"
        elif out_over == "goal line" and is_in_area(place, GOAL_AREA, place[0], pitch, AT_GOAL_AREA):
            kind = "goal_kick"
        else:
            continue
        restarts.append((frame + SPEED_FRAMES // 2, kind))
        out_over = None
    return pd.DataFrame(restarts, columns=["frame", "type"])


def figures(pairs: list[tuple[pd.DataFrame, pd.DataFrame]], kinds: Iterable[str]) -> dict[str, float | None]:
    """Pooled over pairs of claimed and true events. A claim of another type is no match."""
    frames = [[table.frame[table.type == kind].to_numpy(int) for table in pair] for pair in pairs for kind in kinds]
    claimed, true = (sum(len(pair[side]) for pair in frames) for side in (0, 1))
    row: dict[str, float | None] = {"true": true, "claimed": claimed}
    for window in (EVENT_WINDOW, FPS):
        hits = sum(len(match(np.abs(said[:, None] - actual), window)[0]) for said, actual in frames)
        row |= {f"found ±{window}": hits, f"f1 ±{window}": 2 * hits / (claimed + true) if claimed + true else None}
    return row


def claimed_and_true(folder: Path, config: FilterConfig) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    return [
        (Trajectory.of_results(BallFilter(config).run(observations)).events, true_restarts(truth, Pitch()))
        for observations, truth in read_cases(folder)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--latency", type=int, help="in frames; offline if not given")
    given = parser.parse_args()
    pairs = claimed_and_true(given.folder, FilterConfig(latency="offline" if given.latency is None else given.latency))
    print_table("Restart", {kind: figures(pairs, [kind]) for kind in KINDS} | {"all": figures(pairs, KINDS)})


if __name__ == "__main__":
    main()
