"""python -m benchmarks.timing.earlier CHECKOUT DATA VIDEO GT.txt BALL_ID: speed and accuracy beside another checkout.

It runs the labelled VIDEO and the clips of DATA/tv. Times are of whole commands, summed over the clips, and the mean
of several rounds in which the two versions take turns. The other one runs in this environment.
"""

import argparse
import itertools
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import flights, people
from benchmarks.mot import read_truth, run_figures
from benchmarks.speed import timed
from benchmarks.support.tables import print_table
from benchmarks.support.turns import count_of_rounds, in_turns, speed_up
from pipeline.store.run import Run

UNTIMED = "accurate"  # it is compared with our `balanced`, not with the other version


def sequence_figures(truth: Path, ball_id: int, runs: dict[Path, Run]) -> dict[str, float | None]:
    [run] = runs.values()
    figures = run_figures(run, *read_truth(truth, ball_id))
    return {name: figures[name] for name in ("HOTA", "ball ≤ 20 px")}


def clip_figures(runs: dict[Path, Run]) -> dict[str, float | None]:
    judged, counts = zip(
        *(people.judge(run.players, pd.read_csv(clip.with_suffix(".csv"))) for clip, run in runs.items()), strict=True
    )
    labelled, scores = flights.read_flights(), []
    for clip, run in runs.items():
        own = [flight for flight in labelled if flight.clip == clip.stem]
        scores += flights.score_clip(own, flights.RunTables.of(run)).flights
    f1 = people.figures(pd.concat(judged, ignore_index=True), sum(counts))["person F1"]
    return {"ball ≤ 20 px": flights.figures(scores)["ball"], "person F1": f1}


def time_figures(
    videos: list[Path], versions: dict[str, Path], rounds: int, folder: Path, *options: str
) -> dict[str, float]:
    seconds, core_s = {version: np.zeros(rounds) for version in versions}, dict.fromkeys(versions, 0.0)
    for video, (number, version) in itertools.product(videos, in_turns(list(versions), rounds)):
        figures = timed(video, folder / version / video.stem, *options, checkout=versions[version])
        seconds[version][number] += figures["seconds"]
        core_s[version] += figures["core seconds"] / rounds
    means = {f"{version} seconds": float(each.mean()) for version, each in seconds.items()}
    means |= {f"{version} core seconds": spent for version, spent in core_s.items()}
    return means | (speed_up(seconds["its"].tolist(), seconds["our"].tolist()) if "its" in versions else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("checkout", "data", "video", "truth"):
        parser.add_argument(name, type=lambda text: Path(text).absolute())
    parser.add_argument("ball_id", type=int)
    parser.add_argument("--presets", nargs="+", default=["balanced", "fast", UNTIMED])
    parser.add_argument("--precisions", nargs="+", default=["auto", "f32"])
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    parser.add_argument("--overlay", action="store_true", help="draw it too")
    parser.add_argument("--rounds", type=count_of_rounds, default=6, help="how often VIDEO is timed")
    parser.add_argument("--clip-rounds", type=count_of_rounds, default=2, help="and each clip")
    given, rows = parser.parse_args(), {}
    if not (clips := sorted((given.data / "tv").glob("*.mp4"))):
        parser.error(f"there are no clips in {given.data / 'tv'}")
    versions = {"its": given.checkout, "our": Path.cwd()}
    sets = {
        given.video.stem: ([given.video], partial(sequence_figures, given.truth, given.ball_id), given.rounds),
        "tv/": (clips, clip_figures, given.clip_rounds),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for version, checkout in versions.items():  # fills the compiler's cache
            timed(given.video, Path(scratch, version), "end=1", f"overlay={given.overlay}", checkout=checkout)
        for preset, precision, name in itertools.product(given.presets, given.precisions, sets):
            options = f"preset={preset}", f"runtime.precision={precision}", f"overlay={given.overlay}"
            videos, score, rounds = sets[name]
            folder = Path(given.keep or scratch, f"{preset}-{precision}").absolute()
            rivals, rounds = ({"our": versions["our"]}, 1) if preset == UNTIMED else (versions, rounds)
            times = time_figures(videos, rivals, rounds, folder, *options)
            accuracy = score({video: Run(folder / "our" / video.stem) for video in videos})
            rows[label := f"{preset}, {precision}, {name}"] = {**times, **accuracy}
            print(label, rows[label], file=sys.stderr)  # the whole table is half an hour away
    print_table("Run", rows)


if __name__ == "__main__":
    main()
