"""python -m benchmarks.plays DATA RUNS: passes, shots and goals in real clips, against the labels in DATA/plays.

Each clip is run from its pixels into RUNS, unless it is there already. A pass or shot is right with its type, its
moment within half a second, and its player: the one whose box holds the labelled pixel. A goal is right with its scorer
and its team. A label that is not `sure` is neither asked for nor held against the run.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from common.matching import match
from pipeline import api

# Settings were chosen on these. The other clips are reported apart.
TUNED_ON = (
    *("barca_getafe", "barca_inter", "city_spurs", "dfl_freekick", "inter_napoli", "japan_tajikistan"),
    *("liverpool_portrait", "madrid_malaga", "napoli_liverpool_a", "napoli_liverpool_b", "psg_angers_a"),
    *("spain_nireland", "spurs_leicester_a", "usa_argentina"),
)
LABEL_WIDTH, BOX_MARGIN = 1920, 0.15  # pixels; and the share of a box's height by which a label may miss it
WITHIN_S, LONGEST_SHOT_S = 0.5, 4.0
CONFIDENCE_BANDS = 0, 0.6, 0.8, 0.95, 1


def players_at(run: api.Run, label: pd.Series) -> pd.DataFrame:
    frame = run.camera.frame[(run.camera.time_s - label.time_s).abs().idxmin()]
    here, scale = run.players[run.players.frame == frame], run.camera.width.max() / LABEL_WIDTH
    margin, u, v = BOX_MARGIN * here.height, label.u * scale - here.left, label.v * scale - here.top
    return here[u.between(-margin, here.width + margin) & v.between(-margin, here.height + margin)]


def judged(run: api.Run, labels: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sure labels, each with what the run made of it; and the rows that can be judged, each `right` or not."""
    true = labels[labels.type.isin(["pass", "shot"])].reset_index(drop=True)
    said, goals = run.events[run.events.type.isin(["pass", "shot"])].reset_index(), run.events.query("type == 'goal'")
    gaps, scored, explained = np.full((len(true), len(said)), np.inf), [], set()
    for k, label in true.iterrows():
        players = players_at(run, label)
        fits = (said.type == label.type) & said.track_id.isin(players.track_id) | (not label.sure)
        gaps[k, fits] = (said.start_time_s[fits] - label.time_s).abs()
        follow = goals[(goals.time_s - label.time_s).between(-WITHIN_S, LONGEST_SHOT_S)]
        explained |= set(follow.index[:1] if label.type == "shot" and label.outcome in ("goal", "unknown") else ())
        scored.append(len(follow.merge(players, on=["track_id", "team"])) > 0)
    found, by = match(np.where(gaps <= WITHIN_S, gaps + (true.sure == 0).to_numpy()[:, None], np.inf), 1 + WITHIN_S)
    true["said"] = pd.Series(said.outcome.fillna("unknown").to_numpy()[by], found, dtype=object)
    live = labels[labels.type == "live"]
    said["right"] = said.index.isin(by)
    in_play = np.array([(live.time_s.le(start) & live.end_s.ge(start)).any() for start in said.start_time_s], bool)
    counts = (in_play | said.right) & ~said.index.isin(by[true.sure.to_numpy()[found] == 0])
    claims = pd.concat([said[counts], goals.assign(right=goals.index.isin(explained))])
    return true.assign(scored=scored).query("sure == 1"), claims


def figures(true: pd.DataFrame, said: pd.DataFrame) -> dict[str, float]:
    def f1(kind: str) -> float:
        return 2 * true.said[true.type == kind].notna().sum() / ((true.type == kind).sum() + (said.type == kind).sum())

    known, goals = true[true.said.notna() & (true.outcome != "unknown")], true[true.outcome == "goal"]
    return {
        **{"passes": int((true.type == "pass").sum()), "pass F1": f1("pass")},
        **{"shots": int((true.type == "shot").sum()), "shot F1": f1("shot")},
        "outcomes": (known.said == known.outcome).mean(),
        **{"goals": len(goals), "goals right": int(goals.scored.sum())},
        "false goals": int((~said.right[said.type == "goal"]).sum()),
    }


def measure(data: Path, runs: Path, names: list[str], *options: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    pairs = []
    for name in names:
        run = api.process(next(data.glob(f"*/{name}.mp4")), "overlay=false", *options, out=runs / name)
        pairs.append([table.assign(clip=name) for table in judged(run, pd.read_csv(data / "plays" / f"{name}.csv"))])
    true, said = (pd.concat(tables, ignore_index=True) for tables in zip(*pairs, strict=True))
    return true, said


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("runs", type=Path)
    given = parser.parse_args()
    true, said = measure(given.data, given.runs, sorted(path.stem for path in given.data.glob("plays/*.csv")))
    tuned = [table["clip"].isin(TUNED_ON) for table in (true, said)]
    splits = {
        "tune": (true[tuned[0]], said[tuned[1]]),
        "report": (true[~tuned[0]], said[~tuned[1]]),
        "all": (true, said),
    }
    print_table("Clips", {name: figures(*tables) for name, tables in splits.items()})
    actions = said[said.type != "goal"]
    bands = actions.groupby(pd.cut(actions.confidence, CONFIDENCE_BANDS), observed=True)
    rows = {str(band): {"rows": len(of), "mean": of.confidence.mean(), "right": of.right.mean()} for band, of in bands}
    print_table("Confidence", rows)


if __name__ == "__main__":
    main()
