"""python -m benchmarks.shirts RUNS: the shirt numbers of finished runs, against those that can be read in the clips.

RUNS/NAME is a run of each clip in shirts.csv; `snmot` is SNMOT-060. A label is a frame, a pixel on a player, and the
number. The labels are model-labelled, from enlarged crops of each player's clearest views.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from pipeline import api

LABELS = Path(__file__).with_name("labels") / "shirts.csv"
REPORTED = ("psg_angers_a", "psg_angers_b", "roma_ludogorets")  # settings were chosen on the others


def said_at(players: pd.DataFrame, frame: int, u: float, v: float) -> tuple[int, float]:
    """The track whose box is centred nearest to the pixel, and its shirt; NaN if there is none, or no box covers it."""
    here = players[players.frame == frame]
    across, down = (u - here.left) / here.width - 0.5, (v - here.top) / here.height - 0.5
    distances = np.maximum(across.abs(), down.abs())
    if not (distances < 0.5).any():
        return -1, np.nan
    return here.track_id[distances.idxmin()], here.shirt[distances.idxmin()]


def counts(run: api.Run, labels: pd.DataFrame) -> dict[str, int]:
    players = run.players.astype({"shirt": float})
    tracks, said = np.transpose([said_at(players, label.frame, label.u, label.v) for label in labels.itertuples()])
    right, others = said == labels.shirt, players[players.shirt.notna() & ~players.track_id.isin(tracks)]
    return {
        "legible": len(labels),
        "right": int(right.sum()),
        "wrong": int((np.isfinite(said) & ~right).sum()),
        "given without a label": others.track_id.nunique(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("runs", type=Path)
    runs, clips = parser.parse_args().runs, pd.read_csv(LABELS).groupby("clip")
    table = pd.DataFrame({name: counts(api.open_run(runs / name), labels) for name, labels in clips})
    sums = {"report clips": table[list(REPORTED)].sum(axis=1), "all": table.sum(axis=1)}
    print_table("Shirts", table.assign(**sums).to_dict())


if __name__ == "__main__":
    main()
