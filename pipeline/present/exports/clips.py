"""A short cut of the overlay around each chosen event, and all of them as one reel."""

from pathlib import Path
from typing import Any

import ffmpeg

from common.errors import InputError, OutputError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.actions import events_in_play, window
from pipeline.present.exports.shared.writing import write_lines
from pipeline.store.run import Run
from pipeline.video.encoder import LOCAL_ONLY, PLAYABLE, as_url, run_ffmpeg

REEL = "reel.mp4"


def _make(source: Any, target: Path, **options: object) -> None:
    if failure := run_ffmpeg(source.output(as_url(target), **options)):
        raise OutputError(f"ffmpeg could not write {target.name}: {failure.rstrip('.')}.")


def _join(clips: list[Path], target: Path) -> None:
    """The clips are encoded alike, so their packets are copied."""
    listing = target.with_suffix(".txt")
    quoted = (as_url(clip).replace("'", r"'\''") for clip in clips)
    write_lines(listing, (f"file '{url}'\n" for url in quoted))
    joined = ffmpeg.input(as_url(listing), format="concat", safe=0, **LOCAL_ONLY)
    _make(joined, target, codec="copy", movflags="+faststart", format="mp4")
    listing.unlink()


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    overlay, options = run.path / "overlay.mp4", config.clips
    if not overlay.is_file():
        raise InputError(f"{run.path} has no overlay.mp4 to cut clips from: run the video again with overlay=true.")
    chosen = [event for event in events_in_play(run) if event.type in options.events]
    if not chosen:
        return [f"There is no {' or '.join(options.events)} to clip: choose others with clips.events."]
    windows = {folder / f"{event.type}_{event.frame:06d}.mp4": window(event, options) for event in chosen}
    for target, (first_s, last_s) in windows.items():
        part = ffmpeg.input(as_url(overlay), ss=first_s, t=last_s - first_s, format="mp4", **LOCAL_ONLY)
        _make(part, target, **PLAYABLE)
    if options.reel:
        _join(sorted(windows, key=windows.__getitem__), folder / REEL)
    return []
