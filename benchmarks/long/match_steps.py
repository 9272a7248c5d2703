"""Prints the time and peak memory of each step that follows the pixels, on the generated tables of a match.

    python -m benchmarks.long.match_steps --minutes 90
    python -m benchmarks.long.match_steps --minutes 2 6 --steps cdf to_df

Each step has a process of its own, whose start is part of its figures. `corrections`, `clips` and `season` are whole
commands, and the other exports, `frames` and `to_df` are calls of the Python API. `to_df_unjoined` is `to_df` where
everyone gets a new track every ten seconds, as in the folders of release 0.1.0. `clips` cuts a tiny blank overlay into
a reel of the shots, so it shows the cost of everything but the pixels. It needs the `export` extra, and Linux or macOS.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# The project is imported only in the steps' processes: a child's peak memory starts at its parent's.
EXPORTS = ("parquet", "cdf", "kloppy", "mot", "soccernet", "plots", "sportscode", "spadl")
COMMANDS = {
    "corrections": ("run={folder}", "corrections={folder}/corrections.json"),
    "clips": ("run={folder}", "export=clips", "clips.reel=true"),
    "season": ("season={folder.parent}", "out={folder.parent}/season"),
}
OF_A_RUN = ("periods", "ball_filter", "events", "positions", "summary", "page")
STEPS = (*OF_A_RUN, *COMMANDS, *EXPORTS, "frames", "to_df", "to_df_unjoined")
CORRECTIONS = [{"action": "set", "track": 2, "shirt": 99}, {"action": "delete_track", "track": 3}]
UNJOINED_FRAMES = 250


def generate(folder: Path, minutes: float) -> None:
    from benchmarks.long.tables import write_long_run
    from pipeline.diagnostics.frame_errors import FrameErrors
    from pipeline.match.positions import POSITIONS, add_positions
    from pipeline.store.run import Run

    write_long_run(folder, minutes)
    add_positions(run := Run(folder), FrameErrors(print))
    run.record["files"][POSITIONS] = (folder / POSITIONS).stat().st_size
    (folder / "run.json").write_text(json.dumps(run.record))
    (folder / "corrections.json").write_text(json.dumps({"corrections": CORRECTIONS}))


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
    from pipeline.config import Config
    from pipeline.diagnostics.frame_errors import FrameErrors

    run, out, errors = api.open_run(folder), folder / "out", FrameErrors(print)
    config = Config(match=run.match)
    out.mkdir()
    if step in EXPORTS:
        api.export(run, step)
    elif step == "periods":
        from pipeline.match.periods import write_periods

        write_periods(folder, config)
    elif step == "ball_filter":
        from pipeline.match.ball import write_ball
        from pipeline.store.observations import read_observations

        write_ball(read_observations(folder), config, out, errors)
    elif step == "events":
        from pipeline.match.story import decode_events, write_events

        write_events(decode_events(folder, run.periods, config), out)
    elif step == "positions":
        from pipeline.match.positions import POSITIONS, add_positions

        (folder / POSITIONS).unlink()
        add_positions(api.Run(folder, run.record), errors)
    elif step == "frames":
        deque(run.frames(), maxlen=0)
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


def cost_of(*arguments: str) -> tuple[float, float]:
    """Core seconds and peak megabytes of Python with these arguments."""
    _, status, usage = os.wait4(subprocess.Popen([sys.executable, *arguments]).pid, 0)
    if status:
        sys.exit(f"{arguments[-1]} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def in_own_process(function: Callable[..., None], *arguments: object) -> tuple[float, float]:
    imports = "from benchmarks.long.match_steps import *; from pathlib import PosixPath"
    return cost_of("-c", f"{imports}; {function.__name__}{arguments!r}")


def measure(tables: Path, minutes: float, step: str) -> None:
    with tempfile.TemporaryDirectory(dir=tables.parent) as scratch:
        shutil.copytree(tables, folder := Path(scratch, "run"), copy_function=os.link)
        if step in PREPARATIONS:
            in_own_process(PREPARATIONS[step], folder, minutes)
        if step in COMMANDS:
            seconds, megabytes = cost_of("-m", "pipeline", *(word.format(folder=folder) for word in COMMANDS[step]))
        else:
            seconds, megabytes = in_own_process(take_step, step, folder)
    print(f"| {step} | {minutes:g} | {seconds:.1f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, nargs="+", default=[90])
    parser.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS, metavar="STEP", help=", ".join(STEPS))
    parser.add_argument("--inputs", type=Path, help="a folder in which the generated tables stay for the next time")
    parser.add_argument("--jobs", type=int, default=1, help="steps that run at once")
    options = parser.parse_args()
    print("| step | minutes | core seconds | peak MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as inputs, ThreadPoolExecutor(options.jobs) as pool:
        for length in options.minutes:
            if not (generated := Path(options.inputs or inputs, f"tables-{length:g}").absolute()).exists():
                in_own_process(generate, generated, length)
            list(pool.map(partial(measure, generated, length), options.steps))
