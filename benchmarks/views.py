"""python -m benchmarks.views VIDEO... [--live] [--options WORD...]: shots and views against labelled edits.

A video's labels are `start_s,end_s,view` rows, one a shot, in NAME.csv or views.csv beside it. Frames within 0.3 s of a
cut are not judged. With --live the views come from `api.stream`, which knows only the past.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.support.tables import print_table
from common.commands import run_command
from common.errors import InputError
from pipeline import api
from pipeline.store.layouts import VIEWS

UNJUDGED_S = 0.3


def read_labels(video: Path) -> pd.DataFrame:
    for path in (video.with_suffix(".csv"), video.with_name("views.csv")):
        if path.is_file():
            return pd.read_csv(path)
    raise InputError(f"{video} has no labels: put {video.stem}.csv beside it.")


def frames_of(video: Path, options: list[str], out: Path | None) -> pd.DataFrame:
    """Each frame's time, shot, view and number of events; streamed if there is no `out`."""
    results = api.process(video, "overlay=false", *options, out=out).frames() if out else api.stream(video, *options)
    cells = [(result.time_s, result.shot, result.view, len(result.events)) for result in results]
    return pd.DataFrame(cells, columns=["time_s", "shot", "view", "events"])


def judged(frames: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        frames[frames.time_s.between(start_s + UNJUDGED_S, end_s - UNJUDGED_S)].assign(true=view)
        for start_s, end_s, view in labels[["start_s", "end_s", "view"]].to_numpy()
    )


def figures(frames: pd.DataFrame, shots: int, true_shots: int) -> dict[str, float | None]:
    as_play, replays = (frames.view == "play").groupby(frames.true).mean(), frames[frames.true == "replay"]
    return {f"{view} as play": as_play.get(view) for view in VIEWS if view != "graphic"} | {
        "replay as replay": (replays.view == "replay").mean() if len(replays) else None,
        "events in replays": int(replays.events.sum()),
        "shots ratio": shots / true_shots,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("videos", type=Path, nargs="+")
    parser.add_argument("--live", action="store_true")
    parser.add_argument("--options", nargs="*", default=[], help="the pipeline's, such as preset=fast")
    parser.add_argument("--out", type=Path, help="a folder that keeps the runs")
    given = parser.parse_args()
    labels = {f"{video.parent.name}/{video.stem}": (video, read_labels(video)) for video in given.videos}
    scored = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, (video, shots) in labels.items():
            frames = frames_of(video, given.options, None if given.live else (given.out or Path(scratch)) / name)
            scored[name] = judged(frames, shots), frames.shot.nunique(), len(shots)
    tables, said, true = zip(*scored.values(), strict=True)
    scored["all"] = pd.concat(tables), sum(said), sum(true)
    print_table("Views", {name: figures(*parts) for name, parts in scored.items()})


if __name__ == "__main__":
    run_command(main)
