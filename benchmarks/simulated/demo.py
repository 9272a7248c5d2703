"""python -m benchmarks.simulated.demo [options]: the generated match at 1080p, from pixels, against its truth."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.restarts import figures
from benchmarks.support.tables import print_table
from common.matching import match
from pipeline import api
from pipeline.config import RESTART_TYPES
from pipeline.scoring.accuracy import Trajectory, score
from pipeline.scoring.demo.script import STANDING


def player_figures(folder: Path) -> dict[str, float]:
    """Distances are compared over the frames in which a player was tracked."""
    run, truth = api.open_run(folder), pd.read_csv(folder / "truth_players.csv")
    truth["speed"] = np.hypot(*truth.groupby("track_id")[["x", "y"]].diff().to_numpy().T) * run.fps
    pairs = []
    for frame, said in run.players.dropna(subset=["x"]).groupby("frame"):
        true = truth[truth.frame == frame]
        rows, columns = match(
            np.linalg.norm(said[["x", "y"]].to_numpy()[:, None] - true[["x", "y"]].to_numpy(), axis=2), 1.5
        )
        pairs.append(said.iloc[rows].reset_index(drop=True).join(true.iloc[columns].reset_index().add_suffix("_true")))
    both = pd.concat(pairs)
    moving, outfield = both.dropna(subset=["speed", "speed_true"]), both[both.role_true == "player"]
    return {
        "found": both.in_view_true.sum() / truth.in_view.sum(),
        "right team": (outfield.team.astype(float) == outfield.team_true).mean(),
        "distance ratio": moving.speed.sum() / moving.speed_true.sum(),
        "standing speed": moving.speed[moving.track_id_true == STANDING + 1].mean(),
    }


def restart_figures(folder: Path) -> dict[str, dict[str, float | None]]:
    pair = api.open_run(folder).events, pd.read_csv(folder / "truth_events.csv")
    return {kind: figures([pair], [kind]) for kind in (*RESTART_TYPES, "goal", "save")}


def main() -> None:
    with tempfile.TemporaryDirectory() as out:
        folder = api.process("demo", "demo.width=1920", "overlay=false", *sys.argv[1:], out=out).path
        print_table("Demo", {"ball": score([(Trajectory.read(folder), Trajectory.read(folder, "truth_"))])})
        print_table("Event", restart_figures(folder))
        print_table("Demo", {"players": player_figures(folder)})


if __name__ == "__main__":
    main()
