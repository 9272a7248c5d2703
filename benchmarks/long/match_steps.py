"""Prints the time and peak memory of each step that follows the pixels, on the generated tables of a match.

    python -m benchmarks.long.match_steps --minutes 90
    python -m benchmarks.long.match_steps --minutes 2 6 --steps cdf to_df

Each step has a process of its own, whose start is part of its figures. `to_df_unjoined` is `to_df` where everyone gets
a new track every ten seconds, as in the folders of release 0.1.0. `clips` cuts a tiny blank overlay into a reel of the
shots, so it shows the cost of everything but the pixels. It needs the `export` extra, and Linux or macOS.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

# The project is imported only in the steps' processes: a child's peak memory starts at its parent's.
EXPORTS = ("parquet", "cdf", "kloppy", "mot", "soccernet", "plots", "sportscode", "spadl", "clips")
STEPS = ("periods", "ball_filter", "summary", "page", *EXPORTS, "to_df", "to_df_unjoined")
UNJOINED_FRAMES = 250


def generate(folder: Path, minutes: float) -> None:
    from benchmarks.long.tables import write_long_run

    write_long_run(folder, minutes)


def add_overlay(folder: Path, minutes: float) -> None:
    import ffmpeg

    from pipeline.video.encoder import PLAYABLE, run_ffmpeg

    blank = ffmpeg.input(f"color=green:64x36:d={60 * minutes}", format="lavfi")
    if failure := run_ffmpeg(blank.output(str(folder / "overlay.mp4"), g=50, **PLAYABLE)):
        raise RuntimeError(failure)


def unjoin(folder: Path, minutes: float) -> None:
    import pyarrow.csv

    players = pyarrow.csv.read_csv(folder / "players.csv")
    rows = players.select(["frame", "track_id", "role", "team"]).to_pandas()
    rows["track_id"] = rows.groupby([rows.frame // UNJOINED_FRAMES, "track_id"]).ngroup() + 1
    tracks = rows.groupby("track_id").agg(role=("role", "first"), team=("team", "first"), frames=("frame", "size"))
    summary = tracks.assign(kind="track", time_in_view_s=tracks.frames / 25).reset_index()
    for name in ("players.csv", "summary.csv"):
        (folder / name).unlink()  # they are links to the generated tables
    column = players.column_names.index("track_id")
    pyarrow.csv.write_csv(players.set_column(column, "track_id", [rows.track_id.to_numpy()]), folder / "players.csv")
    summary.to_csv(folder / "summary.csv", index=False)
    print(f"{len(summary)} unjoined tracks", file=sys.stderr)


def take_step(step: str, folder: Path) -> None:
    from pipeline import api
    from pipeline.config import ClipsConfig, Config
    from pipeline.diagnostics.frame_errors import FrameErrors

    run, out, errors = api.open_run(folder), folder / "out", FrameErrors(print)
    config = Config(match=run.match, export=[step] if step in EXPORTS else [], clips=ClipsConfig(reel=True))
    out.mkdir()
    if step in EXPORTS:
        from pipeline.present.exports import write_exports

        write_exports(run, config, out, errors)
    elif step == "periods":
        from pipeline.match.periods import write_periods

        write_periods(folder, config)
    elif step == "ball_filter":
        from pipeline.match.ball import write_ball
        from pipeline.store.observations import read_observations

        write_ball(read_observations(folder), config, out, errors)
    elif step == "summary":
        from pipeline.match.summary import write_summary

        write_summary(run, config.match.teams, out / "summary.csv", errors)
    elif step == "page":
        from pipeline.present.report.page import write_report

        write_report(run, out / "report.html", errors)
    else:
        print(f"{step}: rows and columns {api.to_kloppy(run).to_df().shape}", file=sys.stderr)
    if errors.logged:
        raise RuntimeError(errors.warnings[0])


PREPARATIONS = {"clips": add_overlay, "to_df_unjoined": unjoin}


def in_own_process(function: Callable[..., None], *arguments: object) -> tuple[float, float]:
    """Core seconds, and peak megabytes."""
    call = f"from benchmarks.long.match_steps import *; from pathlib import PosixPath; {function.__name__}{arguments!r}"
    _, status, usage = os.wait4(subprocess.Popen([sys.executable, "-c", call]).pid, 0)
    if status:
        sys.exit(f"{function.__name__}{arguments} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(minutes: float, steps: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        tables, folder = Path(scratch, "tables"), Path(scratch, "run")
        in_own_process(generate, tables, minutes)
        for step in steps:
            shutil.copytree(tables, folder, copy_function=os.link)
            if step in PREPARATIONS:
                in_own_process(PREPARATIONS[step], folder, minutes)
            seconds, megabytes = in_own_process(take_step, step, folder)
            print(f"| {step} | {minutes:g} | {seconds:.1f} | {megabytes:.0f} |", flush=True)
            shutil.rmtree(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, nargs="+", default=[90])
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS, metavar="STEP", help=", ".join(STEPS))
    options = parser.parse_args()
    print("| step | minutes | core seconds | peak MB |\n|---|---|---|---|")
    for length in options.minutes:
        measure(length, options.steps)
