"""python -m benchmarks.people DATA RUNS [options]: who is found in real TV clips, and their teams and roles.

Runs each clip of DATA/tv into RUNS/NAME, unless a finished run with these options is there, and compares it with the
boxes in NAME.csv. A box is found at an overlap of 0.5. Teams and roles are judged on those who were found.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from common.arrays import Array
from common.matching import match, overlap
from pipeline import api

FOUND_FROM, CROWDED_FROM = 0.5, 0.3  # overlap with a reported box, and with another true one


def _boxes(rows: pd.DataFrame) -> Array:
    return np.c_[rows.left, rows.top, rows.left + rows.width, rows.top + rows.height].astype(float)


def judge(players: pd.DataFrame, truth: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The truth with what the run said of each row, and how many boxes it reported in those frames."""
    said = players[players.frame.isin(truth.frame)].dropna(subset="left").astype({"team": float})
    judged = truth.assign(found=False, crowded=False, said_role=None, said_team=np.nan)
    for frame, true in truth.groupby("frame"):
        here, boxes = said[said.frame == frame], _boxes(true)
        rows, columns = match(1 - overlap(boxes, _boxes(here)), 1 - FOUND_FROM)
        judged.loc[true.index, "crowded"] = (overlap(boxes, boxes) > CROWDED_FROM).sum(1) > 1
        judged.loc[true.index[rows], "found"] = True
        for name in ("role", "team"):
            judged.loc[true.index[rows], f"said_{name}"] = here[name].to_numpy()[columns]
    same, swapped = judged.said_team == judged.team, judged.said_team == 1 - judged.team
    outfield = judged.role == "player"  # a run may number the teams either way
    return judged.assign(right_team=same if same[outfield].sum() >= swapped[outfield].sum() else swapped), len(said)


def figures(judged: pd.DataFrame, reported: int) -> dict[str, float | None]:
    found = judged[judged.found]
    right_role = found.said_role == found.role
    shares = {
        "recall": judged.found,
        "recall in crowds": judged.found[judged.crowded],
        "team": found.right_team[found.role == "player"],
        "keeper": (right_role & found.right_team)[found.role == "goalkeeper"],
        "referee": right_role[found.role == "referee"],
    }
    f1 = 2 * len(found) / (len(judged) + reported)
    return {"person F1": f1} | {name: float(flags.mean()) if len(flags) else None for name, flags in shares.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    parser.add_argument("options", nargs="*", help="the pipeline's options, such as preset=fast")
    parser.add_argument("--score-only", action="store_true", help="score the finished runs in RUNS and run nothing")
    given, clips = parser.parse_intermixed_args(), {}
    for labels in sorted((given.data / "tv").glob("*.csv")):
        if not given.score_only:
            api.process(labels.with_suffix(".mp4"), "overlay=false", *given.options, out=given.runs / labels.stem)
        clips[labels.stem] = judge(api.open_run(given.runs / labels.stem).players, pd.read_csv(labels))
    if not clips:
        parser.error(f"there are no labels in {given.data / 'tv'}")
    pooled = pd.concat([judged for judged, _ in clips.values()], ignore_index=True), sum(n for _, n in clips.values())
    print_table("Clip", {name: figures(*clip) for name, clip in (clips | {"all": pooled}).items()})


if __name__ == "__main__":
    main()
