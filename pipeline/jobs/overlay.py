"""Makes overlay.mp4: draws the pieces that are still missing, in the pool if it is long, joins them, and adds sound."""

import hashlib
import itertools
import json
import shutil
from collections import deque
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from common.runtime import file_hash
from common.timing import count_of_parts
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.finishing import OVERLAY
from pipeline.jobs.pool import LOCK_WAIT_S, run_parts, workers_for
from pipeline.perception.ranges.plan import LEAST_RANGES
from pipeline.present.overlay.video import Piece, draw_pieces, plan_pieces
from pipeline.store.folder import Record, RunFolder, exclusive
from pipeline.store.run import Run
from pipeline.tables.reading import Columns, read_table, require_table
from pipeline.video.encoder import PLAYABLE, join_videos
from pipeline.video.frames import Cursor, PartStart, Source
from pipeline.video.sound import copy_sound
from pipeline.video.sources import Recording, open_to_show

LAST_FRAME = "last_frame"  # in a record's source: that frame's cursor, without a stamp if the video cannot be sought


def last_cursor(record: Record) -> Cursor | None:
    saved = record["source"].get(LAST_FRAME)
    return Cursor(**saved | {"parts": [PartStart(**part) for part in saved["parts"]]}) if saved else None


def write_overlay(
    path: Path,
    source: Source,
    run: Run,
    folder: RunFolder,
    config: Config,
    reporter: Reporter,
    errors: FrameErrors,
) -> list[str]:
    """Stage the overlay of `run`'s tables. `source` was opened from `path`. Returns warnings."""
    run, fps, target = Run(run.path.absolute(), run.record), source.info.fps, folder.staged / OVERLAY
    last = last_cursor(run.record)
    times_s = read_table(require_table(run.path, "camera"), Columns(["time_s"])).time_s.to_numpy()
    pieces, work = plan_pieces(times_s, fps, last, config), _folder_of_pieces(folder.work, run, config)
    waiting = [piece for piece in pieces if not piece.is_drawn(work)]
    is_long = config.range_s and times_s[-1] >= LEAST_RANGES * config.range_s
    shares = _shares_of(waiting, config.range_s) if is_long else []
    if shares and last and (last.stamp is not None or not last.parts) and workers_for(config, len(shares)):
        tasks = [partial(_draw_share, path, run, share, work.absolute()) for share in shares]
        run_parts(tasks, config, reporter, "Overlay")
    else:
        frames = (frame for share in _runs_of(waiting) for frame in draw_pieces(source, run, share, config, work))
        done = len(times_s) - sum(len(piece.frames) for piece in waiting)
        deque(reporter.track(frames, "Overlay", len(times_s), done), maxlen=0)
    errors.carry_over(error for piece in pieces for error in piece.errors(work))
    if len(pieces) == 1:
        pieces[0].video(work).replace(target)
    else:
        join_videos({piece.video(work): piece.length_s(fps) for piece in pieces}, target)
    parts = last.parts if last else None
    failure = isinstance(source, Recording) and copy_sound(source, target, pieces[-1].end_s, parts)
    return [f"The overlay is silent, because the sound could not be converted: {failure}"] if failure else []


def _folder_of_pieces(work: Path, run: Run, config: Config) -> Path:
    """The folder's name is a hash of all that the pieces show, so that outdated pieces are never reused."""
    tables = [file_hash(require_table(run.path, name)) for name in ("camera", "players", "ball")]
    shown = [tables, asdict(config.draw), asdict(run.match), *map(run.record.get, ("sheet", "labels", "periods"))]
    folder = work / f"overlay-{hashlib.sha256(json.dumps([shown, PLAYABLE]).encode()).hexdigest()[:16]}"
    for outdated in set(work.glob("overlay-*")) - {folder}:
        shutil.rmtree(outdated)
    folder.mkdir(exist_ok=True)
    return folder


def _runs_of(pieces: list[Piece]) -> list[list[Piece]]:
    """Groups of consecutive pieces, each of which is decoded in one go."""
    runs = [[piece] for piece in pieces[:1]]
    for before, piece in itertools.pairwise(pieces):
        if before.frames.stop != piece.frames.start:
            runs.append([])
        runs[-1].append(piece)
    return runs


def _shares_of(pieces: list[Piece], longest_s: float) -> list[list[Piece]]:
    """Equal tasks for the workers, so that they finish together."""
    count = min(count_of_parts(sum(piece.end_s - piece.start_s for piece in pieces), longest_s), len(pieces))
    return [pieces[part[0] : part[-1] + 1] for part in np.array_split(range(len(pieces)), count)] if pieces else []


def _draw_share(path: Path, run: Run, pieces: list[Piece], work: Path, config: Config) -> None:
    with exclusive(work / f"share-{pieces[0].frames.start}", LOCK_WAIT_S):
        for share in _runs_of([piece for piece in pieces if not piece.is_drawn(work)]):
            deque(draw_pieces(open_to_show(path, config, may_guess=True), run, share, config, work), maxlen=0)
