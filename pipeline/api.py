"""The Python API. Options are the command line's words: `process("match.mp4", "preset=fast")`."""

import contextlib
import os
import warnings
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from common.errors import InputError, needing_extra
from pipeline.config import MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import run_job
from pipeline.options.addresses import is_live
from pipeline.options.loading import load_config
from pipeline.options.parts import as_list
from pipeline.options.sidecars import with_sidecar
from pipeline.results import FrameResult
from pipeline.store.destination import choose_out
from pipeline.store.run import Run
from tracking_players import Person

__all__ = ["FrameResult", "Person", "Run", "export", "open_run", "process", "stream", "to_kloppy"]
Video = str | Path | Sequence[str | Path]
_open_runs = weakref.WeakSet[Run]()  # so that they keep their tables when `process` writes their folder again


def _video_word(video: Video) -> str:
    return f"video={video if isinstance(video, str | os.PathLike) else as_list(video)}"


def process(video: Video, *options: str, out: str | Path | None = None, quiet: bool = True) -> Run:
    """Run the main job and open its folder. A list of files is one match."""
    config = load_config(_video_word(video), *options, *([] if out is None else [f"out={out}"]))
    folder = choose_out(config).resolve()
    for earlier in list(_open_runs):
        if earlier.path.resolve() == folder:
            earlier.keep_tables()
    return open_run(run_job(config, Reporter(quiet)).folder)


def open_run(path: str | Path) -> Run:
    _open_runs.add(run := Run(path))
    return run


def export(run: Run, *formats: str) -> Path:
    """Add exports to a finished run, and return the folder that holds them."""
    if run.is_replaced:
        raise InputError(f"{run.path} now holds a later run, so this one cannot be exported: give each its own out=.")
    return run_job(load_config(f"run={run.path}", f"export={','.join(formats)}"), Reporter(True)).folder / "exports"


def to_kloppy(run: Run, match: MatchConfig | None = None) -> Any:
    """A `kloppy.domain.TrackingDataset` of the frames of play, in this project's metres, with the ball's height."""
    with needing_extra("to_kloppy", "export"):
        from pipeline.present.exports.kloppy_dataset import build_dataset
    return build_dataset(run, match or run.match)


def stream(video: Video, *options: str) -> Iterator[FrameResult]:
    """Results as they become final, from a file or a live source, without writing anything.

    Unlike `process`, it cannot use later frames to join and smooth tracks. A frame that fails comes without the
    part that failed, and a `RuntimeWarning` holds the traceback.
    """
    from pipeline.match.streaming import Streamer, open_stream

    config = load_config(_video_word(video), *options)
    config = config if is_live(config) else with_sidecar(config, Path(config.input.location))
    errors = FrameErrors(lambda text: warnings.warn(text, RuntimeWarning, stacklevel=1))
    streamer, frames = Streamer(config, errors), 0
    with contextlib.closing(open_stream(config, Reporter(True))) as arrivals:
        for streamed in streamer.run(arrivals):
            frames += 1
            yield streamed.result
    for text in streamer.warnings:
        warnings.warn(text, RuntimeWarning, stacklevel=1)
    errors.require_rare(frames)
